import { JSON_TYPE, STREAM_TYPE } from "../headers.js";

const USUAL_ACCEPT = `${JSON_TYPE}, ${STREAM_TYPE}`;

export function accepts(header: string | undefined, type: string): boolean {
  if (!header || header === USUAL_ACCEPT) return true;
  const ranges = header.toLowerCase().replaceAll(" ", "").split(",");
  // The most specific range decides, and `q=0` says no.
  const [range] = [type, type.replace(/\/.*/, "/*"), "*/*"].flatMap((name) =>
    ranges.filter((one) => one.split(";")[0] === name),
  );
  return range !== undefined && !/;q=0(\.0*)?(;|$)/.test(range);
}
