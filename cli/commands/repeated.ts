/** Reads a flag that may be given many times. Unlike a variadic one, it cannot swallow the argument after it. */
export function repeated(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
