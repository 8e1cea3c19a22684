/**
 * Natural numbers of any size, as limbs of nine decimal digits: the least significant first, and no zeros on top.
 * In a decimal base, scaling and printing need no division. No export changes its arguments.
 */
export type Natural = Array<u32>;

const BASE: u64 = 1_000_000_000;
const LIMB_DIGITS: i32 = 9;

function trimmed(limbs: Natural): Natural {
  while (limbs.length > 0 && limbs[limbs.length - 1] === 0) limbs.pop();
  return limbs;
}

function limbAt(limbs: Natural, index: i32): u64 {
  return index < limbs.length ? u64(unchecked(limbs[index])) : 0;
}

export function naturalOf(value: u64): Natural {
  return trimmed([u32(value % BASE), u32((value / BASE) % BASE), u32(value / BASE / BASE)]);
}

/** The text must be digits alone. */
export function parseNatural(digits: string): Natural {
  const limbs = new Array<u32>(digits.length / LIMB_DIGITS + 1);
  for (let at = 0; at < digits.length; at++) {
    const index = (digits.length - 1 - at) / LIMB_DIGITS;
    limbs[index] = limbs[index] * 10 + digits.charCodeAt(at) - 0x30;
  }
  return trimmed(limbs);
}

export function formatNatural(limbs: Natural): string {
  if (limbs.length === 0) return "0";
  let text = limbs[limbs.length - 1].toString();
  for (let index = limbs.length - 2; index >= 0; index--)
    text += limbs[index].toString().padStart(LIMB_DIGITS, "0");
  return text;
}

/** The number must fit. */
export function toU64(limbs: Natural): u64 {
  return (limbAt(limbs, 2) * BASE + limbAt(limbs, 1)) * BASE + limbAt(limbs, 0);
}

export function digitCount(limbs: Natural): i32 {
  if (limbs.length === 0) return 0;
  let count = (limbs.length - 1) * LIMB_DIGITS;
  for (let top = limbs[limbs.length - 1]; top > 0; top /= 10) count++;
  return count;
}

export function compare(left: Natural, right: Natural): i32 {
  if (left.length !== right.length) return left.length < right.length ? -1 : 1;
  for (let index = left.length - 1; index >= 0; index--) {
    if (left[index] !== right[index]) return left[index] < right[index] ? -1 : 1;
  }
  return 0;
}

export function add(left: Natural, right: Natural): Natural {
  const sum = new Array<u32>(max(left.length, right.length) + 1);
  let carry: u64 = 0;
  for (let index = 0; index < sum.length; index++, carry /= BASE) {
    carry += limbAt(left, index) + limbAt(right, index);
    sum[index] = u32(carry % BASE);
  }
  return trimmed(sum);
}

/** The left must not be the smaller. */
export function subtract(left: Natural, right: Natural): Natural {
  const difference = new Array<u32>(left.length);
  let borrow: u64 = 0;
  for (let index = 0; index < left.length; index++) {
    const limb = BASE + limbAt(left, index) - limbAt(right, index) - borrow;
    difference[index] = u32(limb % BASE);
    borrow = 1 - limb / BASE;
  }
  return trimmed(difference);
}

export function multiply(left: Natural, right: Natural): Natural {
  const product = new Array<u32>(left.length + right.length);
  for (let row = 0; row < right.length; row++) {
    const factor = u64(right[row]);
    if (factor === 0) continue;
    let carry: u64 = 0;
    for (let index = 0; index <= left.length; index++, carry /= BASE) {
      carry += limbAt(product, row + index) + limbAt(left, index) * factor;
      product[row + index] = u32(carry % BASE);
    }
  }
  return trimmed(product);
}

/** Times ten to the power `places`, or unchanged where that is not positive. */
export function shifted(limbs: Natural, places: i32): Natural {
  if (places <= 0) return limbs;
  const power = new Array<u32>(places / LIMB_DIGITS + 1);
  power[places / LIMB_DIGITS] = u32(10 ** (places % LIMB_DIGITS));
  return multiply(limbs, power);
}

/** The quotient, rounded down, by Knuth's Algorithm D (The Art of Computer Programming, 4.3.1). */
export function divide(dividend: Natural, divisor: Natural): Natural {
  if (compare(dividend, divisor) < 0) return [];
  // With the divisor's top limb at least half the base, a guess is at most two too high.
  const size = divisor.length;
  const factor = naturalOf(BASE / (limbAt(divisor, size - 1) + 1));
  const bottom = multiply(divisor, factor);
  const rest = multiply(dividend, factor);
  rest.push(0);
  const quotient = new Array<u32>(rest.length - size);
  for (let at = quotient.length - 1; at >= 0; at--) {
    const head = limbAt(rest, at + size) * BASE + limbAt(rest, at + size - 1);
    let guess = i64(min(head / limbAt(bottom, size - 1), BASE - 1));
    for (let carry = addMultiple(rest, at, bottom, -guess); carry < 0; guess--) {
      carry += addMultiple(rest, at, bottom, 1);
    }
    quotient[at] = u32(guess);
  }
  return trimmed(quotient);
}

/** Adds in place, from the limb `at` to one past the term's length, and gives what carries out of that. */
function addMultiple(target: Natural, at: i32, term: Natural, factor: i64): i64 {
  const base = i64(BASE);
  let carry: i64 = 0;
  for (let index = 0; index <= term.length; index++) {
    carry += i64(target[at + index]) + i64(limbAt(term, index)) * factor;
    const limb = ((carry % base) + base) % base;
    target[at + index] = u32(limb);
    carry = (carry - limb) / base;
  }
  return carry;
}
