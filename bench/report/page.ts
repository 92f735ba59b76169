const START = "<!-- bench:start -->";
const END = "<!-- bench:end -->";

/** The page with `results` between its markers, which are added at the end if it has neither. */
export function withResults(page: string, results: string): string {
  const section = `${START}\n\n${results}\n\n${END}`;
  const start = page.indexOf(START);
  const end = page.indexOf(END);
  if (start < 0 && end < 0) return `${page.trimEnd()}\n\n${section}\n`;
  if (start < 0 || end < start) throw new Error(`The page needs ${START} and then ${END}`);
  return page.slice(0, start) + section + page.slice(end + END.length);
}
