declare module "@bytecodealliance/wizer" {
  /** The path of the executable for this platform. */
  const path: string;
  export default path;
}
