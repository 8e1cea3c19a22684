/** The part that Indenture calls. Version 1.6.0 ships types, but crashes Node 20 as it loads. */
declare module "fs-native-extensions" {
  /** Takes an exclusive lock on an open file. False where another holds one. */
  export function tryLock(descriptor: number): boolean;
}
