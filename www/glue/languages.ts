// Colours the tokens of each dialect. Errors come from the real readers, not from here.

import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from "@codemirror/language";
import type { Extension } from "@codemirror/state";
import { tags } from "@lezer/highlight";

export type Format = "mln" | "wfomcs" | "wfomc-mln" | "problog";

interface Dialect {
  comment: string;
  hasBlockComments: boolean;
  keyword: RegExp;
  variable: RegExp;
}

const SENTENCE: Dialect = {
  comment: "#",
  hasBlockComments: false,
  keyword: /^(\\forall|\\exists_?|ExactlyOne\b)/,
  variable: /^\p{Lu}/u,
};

const DIALECTS: Record<Format, Dialect> = {
  mln: { comment: "//", hasBlockComments: true, keyword: /^(EXIST|FORALL|v(?=\s))\b/, variable: /^[?\p{Ll}]/u },
  wfomcs: SENTENCE,
  "wfomc-mln": SENTENCE,
  problog: {
    comment: "%",
    hasBlockComments: true,
    keyword: /^(query|evidence|is|not|between|true|false|fail)\b/,
    variable: /^[_\p{Lu}]/u,
  },
};

interface State {
  isInComment: boolean;
}

function token(dialect: Dialect, stream: StringStream, state: State): string | null {
  state.isInComment ||= dialect.hasBlockComments && stream.match("/*") === true;
  if (state.isInComment) {
    state.isInComment = !stream.match(/^.*?\*\//);
    if (state.isInComment) stream.skipToEnd();
    return "comment";
  }
  if (stream.match(dialect.comment)) {
    stream.skipToEnd();
    return "comment";
  }
  if (stream.match(dialect.keyword)) return "keyword";
  if (stream.match(/^\d+(\.\d+)?([eE][+-]?\d+)?/)) return "number";
  if (stream.match(/^"[^"]*"/)) return null;
  if (stream.match(/^\??[\p{L}_][\p{L}\p{N}_]*/u)) {
    if (stream.peek() === "(") return "typeName";
    return dialect.variable.test(stream.current()) ? "variableName" : null;
  }
  return /[!^=<>&|~:;\\+∀∃∧∨¬→⇒↔⇔≠-]/.test(stream.next() ?? "") ? "keyword" : null;
}

const colours = syntaxHighlighting(
  HighlightStyle.define([
    { tag: tags.comment, color: "var(--muted)" },
    { tag: tags.keyword, color: "var(--operator)" },
    { tag: tags.number, color: "var(--numeral)" },
    { tag: tags.typeName, color: "var(--accent)" },
    { tag: tags.variableName, color: "var(--variable)" },
  ]),
);

export function language(format: Format): Extension {
  const dialect = DIALECTS[format];
  const parser = StreamLanguage.define<State>({
    startState: () => ({ isInComment: false }),
    token: (stream, state) => token(dialect, stream, state),
    languageData: { commentTokens: { line: dialect.comment } },
  });
  return [parser, colours];
}
