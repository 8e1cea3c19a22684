import { z } from "zod";

/** A string, with advice for the values that YAML reads as something else. */
export const text = z.string({
  error: ({ input }) => {
    if (input === null) return "this key has no value";
    return input === undefined ? undefined : "expected text. Put the value in quotes";
  },
});
