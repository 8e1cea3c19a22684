export * from "./deals.ts";
export * from "./rates.ts";
