/** Five kinds of work, in both contract languages. Each takes a seed, and gives a checksum of all that it computed. */

export const KERNELS = ["hash", "sort", "parse", "recursion", "floats"] as const;

export type Kernel = (typeof KERNELS)[number];

/** Calls a kernel in one engine. */
export type Kernels = (kernel: Kernel, seed: number) => number;

const ROWS = `
  const rows = [0, 1, 2, 3, 4, 5, 6, 7].map((row) => "GB" + (row * 7919).toString() + ",-" + (row * 37).toString() + ".25,1200\\n");
  const csv = rows.join("").repeat(25);`;

/** Bounds checks stay on, as they are for an author. */
export const ASSEMBLYSCRIPT_KERNELS = `${ROWS.replace("map((row)", "map<string>((row: i32)")}
  const bytes = new Uint8Array(4096).map((_, index) => u8(index * 31));
  const items = new Int32Array(500);

  export function hash(seed: i32): i32 {
    let state = 0x811c9dc5 ^ seed;
    for (let index = 0; index < bytes.length; index++) state = (state ^ bytes[index]) * 16777619;
    return state;
  }

  export function sort(seed: i32): i32 {
    for (let index = 0; index < items.length; index++) items[index] = (seed = seed * 1103515245 + 12345) >> 8;
    items.sort((left, right) => left - right);
    return items.reduce<i32>((sum, item) => sum * 31 + item, 0);
  }

  export function parse(seed: i32): i32 {
    let total = seed, field = 0, sign = 1;
    for (let index = 0; index < csv.length; index++) {
      const code = csv.charCodeAt(index);
      if (code >= 48 && code <= 57) field = field * 10 + code - 48;
      else if (code == 45) sign = -1;
      else if (code == 44 || code == 10) { total = total * 31 + sign * field; field = 0; sign = 1; }
    }
    return total;
  }

  function fibonacci(n: i32): i32 { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
  export function recursion(seed: i32): i32 { return fibonacci(17 + (seed & 1)); }

  export function floats(seed: i32): i32 {
    let total = 0.0;
    for (let bond = 0; bond < 20; bond++) {
      const rate = 0.001 * f64(bond + (seed & 15));
      let discount = 1.0;
      for (let period = 1; period <= 120; period++) {
        discount /= 1.0 + rate / 12.0;
        total += discount * (2.5 + Math.sqrt(f64(period)) * rate);
      }
    }
    return i32(total * 1000.0);
  }

  export function loop(count: i32): i32 {
    let sum: i64 = 0;
    for (let left = i64(count); left != 0; left--) sum = (sum + left * left) ^ left;
    return i32(sum);
  }`;

export const JAVASCRIPT_KERNELS = `${ROWS}
  const bytes = new Uint8Array(4096).map((_, index) => index * 31);

  function hash(seed) {
    let state = 0x811c9dc5 ^ seed;
    for (let index = 0; index < bytes.length; index++) state = Math.imul(state ^ bytes[index], 16777619);
    return state;
  }

  function sort(seed) {
    const items = Array.from({ length: 500 }, () => (seed = (Math.imul(seed, 1103515245) + 12345) | 0) >> 8);
    items.sort((left, right) => left - right);
    return items.reduce((sum, item) => (sum * 31 + item) | 0, 0);
  }

  function parse(seed) {
    let total = seed, field = 0, sign = 1;
    for (let index = 0; index < csv.length; index++) {
      const code = csv.charCodeAt(index);
      if (code >= 48 && code <= 57) field = field * 10 + code - 48;
      else if (code === 45) sign = -1;
      else if (code === 44 || code === 10) { total = (total * 31 + sign * field) | 0; field = 0; sign = 1; }
    }
    return total;
  }

  function fibonacci(n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
  function recursion(seed) { return fibonacci(17 + (seed & 1)); }

  function floats(seed) {
    let total = 0;
    for (let bond = 0; bond < 20; bond++) {
      const rate = 0.001 * (bond + (seed & 15));
      let discount = 1;
      for (let period = 1; period <= 120; period++) {
        discount /= 1 + rate / 12;
        total += discount * (2.5 + Math.sqrt(period) * rate);
      }
    }
    return (total * 1000) | 0;
  }`;
