/** Reads short text from left to right, in place of the regular expressions that AssemblyScript lacks. */
@final
export class Scanner {
  at: i32 = 0;
  private failed: bool = false;

  constructor(private readonly text: string) {}

  get atEnd(): bool {
    return this.at === this.text.length;
  }

  /** Whether all of the text was read, and was as expected. */
  get matched(): bool {
    return !this.failed && this.atEnd;
  }

  check(condition: bool): void {
    if (!condition) this.failed = true;
  }

  /** Steps over the next character if it is one of these. */
  accept(characters: string): bool {
    const next = this.text.charCodeAt(this.at);
    for (let index = 0; index < characters.length; index++) {
      if (characters.charCodeAt(index) !== next) continue;
      this.at++;
      return true;
    }
    return false;
  }

  expect(characters: string): void {
    this.check(this.accept(characters));
  }

  /** Steps over a `+` or `-` if there is one, and gives 1 or -1. */
  sign(): i32 {
    if (this.accept("-")) return -1;
    this.accept("+");
    return 1;
  }

  get atDigit(): bool {
    return u32(this.text.charCodeAt(this.at) - 0x30) < 10;
  }

  /** Any number of digits, even none. */
  digits(): string {
    const start = this.at;
    while (this.atDigit) this.at++;
    return this.text.substring(start, this.at);
  }

  number(minDigits: i32, maxDigits: i32): i64 {
    const start = this.at;
    let value: i64 = 0;
    while (this.at - start < maxDigits && this.atDigit)
      value = value * 10 + this.text.charCodeAt(this.at++) - 0x30;
    this.check(this.at - start >= minDigits);
    return value;
  }

  /** One to three digits after a point, as thousandths. */
  thousandths(): i64 {
    const start = this.at;
    const value = this.number(1, 3);
    return value * i64(10 ** (3 - (this.at - start)));
  }
}
