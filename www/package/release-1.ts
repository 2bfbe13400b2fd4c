// Programs written against release 1's declarations must still compile. `tsc` checks this file; nothing runs it.

import type * as Old from "../../tests/frozen/package-v1.js";
import type * as New from "./index.ts";

type Fits<Given extends Wanted, Wanted> = Given;

export type Checks = [
  Fits<typeof New, typeof Old>,
  Fits<Old.Request, New.Request>,
  // A field that is gone would still fit above, but could no longer be written in a literal.
  Fits<keyof Old.Request, keyof New.Request>,
  // Programs also read their own requests.
  Fits<Pick<New.Request, keyof Old.Request>, Old.Request>,
  Fits<New.Report, Old.Report>,
  Fits<New.Report["z"], New.Bounds<string>>,
  Fits<New.Report["queries"], New.Bounds<number>[]>,
  Fits<New.Bounds<number>, Old.Bounds<number>>,
  Fits<New.Place, Old.Place>,
  Fits<Old.Place, New.Place>,
];
