export interface Request {
    /** The text of a `.mln`, `.wfomcs` or ProbLog file. */
    model: string;
    /** Told from the text if it is left out. */
    format?: "mln" | "wfomcs" | "wfomc-mln" | "problog";
    /** The text of a `.db` file. */
    evidence?: string;
    /** Predicate names, closed formulas, or `*` for every predicate. */
    queries?: string[];
    /** Predicates whose atoms are false unless the evidence lists them. */
    closed?: string[];
    /** New sizes by type. `null` stands for the only type. */
    domains?: [string | null, number][];
    engine?: "auto" | "paper" | "approx" | "exact" | "lifted";
    /** A run may stop once upper/lower of Z is at most 1 plus this. The default is 0.2. */
    tolerance?: number;
    /** A run may stop once every query's interval is at most this wide. The default is 0.02. */
    width?: number;
    /** The largest chance that any interval misses. The default is 0.05. */
    delta?: number;
    oracle?: "splr" | "native" | "exact";
    epsilon?: number;
    seed?: number;
    /** Seconds after which the bounds so far are reported. */
    timeLimit?: number;
}
export interface Bounds<Value> {
    lower: Value;
    estimate: Value;
    upper: Value;
}
/** The command line's JSON report. */
export interface Report {
    version: 1;
    engine: "paper" | "approx" | "exact" | "lifted";
    status: "exact" | "converged" | "stopped";
    confidence: number;
    seed: number;
    oracle_calls: number;
    worlds: number;
    seconds: number;
    note: string | null;
    /** Decimal texts, since Z outgrows a number at once. */
    z: Bounds<string> & {
        exact: string | null;
    };
    queries: (Bounds<number> & {
        query: string;
    })[];
}
export interface Place {
    source: "model" | "evidence" | {
        query: number;
    };
    line: number;
    column: number;
}
/** Bad input, a limit, or a query under impossible evidence. */
export declare class ModelError extends Error {
    readonly name = "ModelError";
    readonly help: string | null;
    readonly place: Place | null;
    constructor({ message, help, place }: Pick<ModelError, "message" | "help" | "place">);
}
/** Counts on the calling thread, so a page should call this from a worker or set `timeLimit`. */
export declare function solve(request: Request): Promise<Report>;
