import { Node, SyntaxKind, ts } from "ts-morph";
import { descendantsOf } from "./nodes.js";

export interface Edit {
  start: number;
  end: number;
  text: string;
}

/** In order, without those that a wider edit swallows. Where two removals overlap, the later one is shortened. */
function effective(edits: Edit[]): Edit[] {
  const isInsertion = ({ start, end }: Edit): number => Number(start === end);
  const sorted = edits.toSorted((a, b) => a.start - b.start || isInsertion(b) - isInsertion(a) || b.end - a.end);
  let reached = 0;
  return sorted.flatMap((edit) => {
    if (edit.start < reached && edit.end <= reached) return [];
    const start = Math.max(edit.start, reached);
    reached = edit.end;
    return { ...edit, start };
  });
}

export function applyEdits(text: string, edits: Edit[]): string {
  const ordered = effective(edits);
  const parts = ordered.map((edit, index) => text.slice(ordered[index - 1]?.end ?? 0, edit.start) + edit.text);
  return parts.join("") + text.slice(ordered.at(-1)?.end ?? 0);
}

export function movedPosition(position: number, edits: Edit[]): number {
  return effective(edits).reduce((moved, { start, end, text }) => {
    if (end <= position) return moved + text.length - (end - start);
    return start < position ? moved - (position - start) : moved;
  }, position);
}

/** The text of a node after some edits inside it. */
export function editedText(node: Node, edits: Edit[]): string {
  const offset = node.getStart();
  const inside = edits.filter(({ start, end }) => start >= offset && end <= node.getEnd());
  return applyEdits(
    node.getText(),
    inside.map((edit) => ({ ...edit, start: edit.start - offset, end: edit.end - offset })),
  );
}

/** The comments within `scope` that these edits remove, and write nowhere else. */
export function lostComments(scope: Node, edits: Edit[]): string[] {
  const text = scope.getSourceFile().getFullText();
  if (!edits.some(({ start, end }) => /\/[/*]/.test(text.slice(start, end)))) return [];
  const comments = new Map<number, string>();
  for (const at of new Set(scope.getDescendants().flatMap((node) => [node.getPos(), node.getEnd()]))) {
    const ranges = [ts.getLeadingCommentRanges(text, at), ts.getTrailingCommentRanges(text, at)];
    for (const { pos, end } of ranges.flatMap((found) => found ?? []))
      if (edits.some((edit) => edit.start <= pos && end <= edit.end)) comments.set(pos, text.slice(pos, end));
  }
  const inOrder = [...comments].sort(([a], [b]) => a - b).map(([, comment]) => comment);
  return inOrder.filter((comment) => !edits.some((edit) => edit.text.includes(comment)));
}

export const replacing = (node: Node, text: string): Edit => ({ start: node.getStart(), end: node.getEnd(), text });

/** The white space that begins the line on which a node starts. */
export function marginOf(node: Node): string {
  return /^[ \t]*/.exec(node.getSourceFile().getFullText().slice(lineStartOf(node), node.getStart()))![0];
}

function lineStartOf(node: Node): number {
  const text = node.getSourceFile().getFullText();
  let start = node.getStart();
  while (start > 0 && !"\r\n".includes(text[start - 1]!)) start--;
  return start;
}

export const startsLine = (node: Node): boolean => lineStartOf(node) + marginOf(node).length === node.getStart();

/** Removes a statement, a declaration or an item of a list, with its comma, and with its line if it has one to itself. */
export function removing(node: Node): Edit {
  const parent = node.getParent()!;
  if (Node.isVariableDeclarationList(parent) && parent.getDeclarations().length === 1)
    return removing(parent.getParent());
  if (Node.isIfStatement(parent) || Node.isIterationStatement(parent)) return replacing(node, "{}");
  const text = node.getSourceFile().getFullText();
  const comma = node.getNextSiblingIfKind(SyntaxKind.CommaToken);
  const previous = node.getPreviousSiblingIfKind(SyntaxKind.CommaToken);
  if (previous && !comma) {
    const isBare = text.slice(previous.getEnd(), node.getStart()).trim() === "";
    return { start: isBare ? previous.getStart() : node.getStart(), end: node.getEnd(), text: "" };
  }
  const end = (comma ?? node).getEnd();
  const [rest, lineEnd] = /^[ \t]*(\r\n|\n|\r)?/.exec(text.slice(end, end + 200))!;
  if (lineEnd && startsLine(node)) return { start: lineStartOf(node), end: end + rest.length, text: "" };
  return { start: node.getStart(), end: lineEnd ? end : end + rest.length, text: "" };
}

/** Changes the margin of the lines that begin within a range of `scope`, but not of those inside a string. */
export function reindenting(scope: Node, [start, end]: [number, number], from: string, to: string): Edit[] {
  const strings = descendantsOf(scope).filter(
    (node) =>
      Node.isLiteralLike(node) || Node.isTemplateHead(node) || Node.isTemplateMiddle(node) || Node.isTemplateTail(node),
  );
  const lines = scope
    .getSourceFile()
    .getFullText()
    .slice(start, end)
    .matchAll(/\n(?=[^\r\n])/g);
  return [...lines]
    .map(({ index }) => start + index + 1)
    .filter((at) => scope.getSourceFile().getFullText().startsWith(from, at))
    .filter((at) => !strings.some((string) => string.getStart() < at && at < string.getEnd()))
    .map((at) => ({ start: at, end: at + from.length, text: to }));
}
