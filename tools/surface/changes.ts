/** What a change to the lines of a record does to users. */

/** Ends a line that says what users must give. Such a line breaks them by coming, and every other by going. */
export const REQUIRED = " is required";

/** The differences that break a user of `released`, each as a line of a diff. */
export function breakingChanges(released: readonly string[], current: readonly string[]): string[] {
  const [before, after] = [new Set(released), new Set(current)];
  const existed = (name: string): boolean =>
    released.some((line) => line.startsWith(name) && /^(?:[ .:[]|$)/.test(line.slice(name.length)));
  // What is new may require whatever it likes.
  const binds = (line: string): boolean =>
    existed(line.slice(0, -REQUIRED.length).replace(/[ .][^ .]*$/, ""));
  return [
    ...released.filter((line) => !after.has(line) && !line.endsWith(REQUIRED)).map((line) => `- ${line}`),
    ...current
      .filter((line) => !before.has(line) && line.endsWith(REQUIRED) && binds(line))
      .map((line) => `+ ${line}`),
  ];
}
