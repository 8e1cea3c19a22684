export * from "./cash.ts";
export * from "./paper.ts";
