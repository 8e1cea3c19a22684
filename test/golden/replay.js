/** Prints the golden corpus's verdicts, and where they were reached. The argument is "fresh" or "reused". */
import { readCorpus, replay } from "./golden-file.js";

const reuseInstances = process.argv[2] === "reused";
const rounds = await replay(readCorpus(), { rounds: reuseInstances ? 2 : 1, reuseInstances });
const { locale, timeZone } = Intl.DateTimeFormat().resolvedOptions();
console.log(JSON.stringify({ version: process.version, locale, timeZone, rounds }));
