/** The README and the pages under docs/, as text, headings and examples. */
import { readdirSync, readFileSync } from "node:fs";

const FENCE_OR_HEADING = /^```(\w*)\n(.*?)^```$|^#+ ([^\n]*)/gms;

export const PAGES = [
  "README.md",
  ...readdirSync("docs", { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".md"))
    .map((path) => `docs/${path}`),
];

/** Each example's `section` is a link to where it stands, such as `docs/apps/flows.md#an-example`. */
export function readPage(page: string) {
  const text = readFileSync(page, "utf8");
  const anchors: string[] = [];
  const examples = [];
  for (const [, language, code, heading] of text.matchAll(FENCE_OR_HEADING)) {
    if (heading === undefined) examples.push({ section: `${page}#${anchors.at(-1)}`, language, code });
    else anchors.push(anchorOf(heading));
  }
  return { prose: text.replace(/^```.*?^```$/gms, ""), anchors, examples };
}

function anchorOf(heading: string) {
  return heading
    .toLowerCase()
    .replace(/[^\w -]/g, "")
    .replaceAll(" ", "-");
}

/** The code of a section's examples, in order. Write the section out in full: that is how a test claims it. */
export function examplesIn(section: string): string[] {
  const found = readPage(section.split("#")[0]).examples.filter((example) => example.section === section);
  if (found.length === 0) throw new Error(`${section} has no example`);
  return found.map(({ code }) => code);
}
