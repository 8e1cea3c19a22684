/** The time to a verdict. Throws unless it is `valid`, since a refusal would be quick for the wrong reason. */
export async function msToValid(judge: () => Promise<{ readonly verdict: string }>): Promise<number> {
  const startedMs = performance.now();
  const answer = await judge();
  const elapsedMs = performance.now() - startedMs;
  if (answer.verdict !== "valid") throw new Error(`The verdict is ${JSON.stringify(answer)}.`);
  return elapsedMs;
}
