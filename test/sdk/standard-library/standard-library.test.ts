import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import DecimalJs from "decimal.js";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Decimal } from "../../../runtime/values/decimal.ts";
import { buildAttachments } from "../../../sdk/scenario/attachments.ts";
import { Composer } from "../../../sdk/scenario/composer.ts";
import { partySigner } from "../../../sdk/scenario/derived.ts";
import { MemoryLedger } from "../../../sdk/scenario/ledger/memory-ledger.ts";
import { dataZip } from "../../kit/code.ts";
import { tzifFile } from "./tzif-file.ts";

const DAY_MS = 86_400_000;
const SCALE = Number(process.env.FUZZ_SCALE ?? 1);
const sample = (count, ...parts) =>
  fc.sample(fc.tuple(...parts), { seed: Number(process.env.FUZZ_SEED ?? 4), numRuns: count * SCALE });
const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const iso = (ms) => new Date(ms).toISOString();
const dateOf = (ms) => iso(ms).slice(0, 10);

// Each rule holds for 2020 to 2024, so that Intl's answers do not depend on the age of its data.
const FOOTERS = {
  "America/New_York": "EST5EDT,M3.2.0,M11.1.0",
  "Europe/Dublin": "IST-1GMT0,M10.5.0,M3.5.0/1",
  "Australia/Lord_Howe": "<+1030>-10:30<+11>-11,M10.1.0,M4.1.0",
  "Asia/Jerusalem": "IST-2IDT,M3.4.4/26,M10.5.0",
  "Asia/Kathmandu": "<+0545>-5:45",
};
const SYSTEM_ZONES = ["Europe/London", "America/Sao_Paulo", "Pacific/Apia", "Australia/Sydney"];
const hasZoneinfo = SYSTEM_ZONES.every((zone) => existsSync(`/usr/share/zoneinfo/${zone}`));
const leaping = tzifFile([0], []);
leaping[31] = 1;
const FILES = {
  ...Object.fromEntries(
    Object.entries(FOOTERS).map(([zone, footer]) => [`${zone}.tzif`, tzifFile([0], [], footer)]),
  ),
  ...Object.fromEntries(
    SYSTEM_ZONES.filter(() => hasZoneinfo).map((zone) => [
      `${zone}.tzif`,
      readFileSync(`/usr/share/zoneinfo/${zone}`),
    ]),
  ),
  "old.tzif": tzifFile([-75, 3600], [[0, 1]]),
  "samoa.tzif": tzifFile([-36_000, 50_400], [[1_325_239_200, 1]], ""),
  "summer.tzif": tzifFile([0], [], "EST5EDT,0/0,J365/25"),
  "julian.tzif": tzifFile([0], [], "AAA0BBB,J60/-1,100"),
  "cut.tzif": tzifFile([0], [[0, 0]], "UTC0").subarray(0, 105),
  "footer.tzif": tzifFile([0], [], "EST5EDT,M13.2.0,M11.1.0"),
  "type.tzif": tzifFile([0], [[0, 1]]),
  "far.tzif": tzifFile([-(2 ** 31)], []),
  "leap.tzif": leaping,
  "london.csv":
    "\ufeffBank holidays\r\ndate;name\r\n2030-04-19;Good Friday\r\n2030-04-22;Easter Monday\r\n2030-12-31;Eve\r\n",
  "gulf.csv": "date\nFriday\nSATURDAY\n2030-04-23\n",
  "empty.csv": "date\n",
  "iso.csv": "name,code,digits\nYen,JPY,0\nDinar,KWD,3\nDinar,KWD,3\nGold,XAU,N.A.\nA,TWO,1\nB,TWO,2\n",
};

const ledger = new MemoryLedger();
const alice = partySigner("alice").key;
let composer;
let submitted = 0;

beforeAll(async () => {
  const code = await buildAttachments(
    new Map(
      ["assembly", "contract"].map((name) => [
        name,
        { kind: "project", folder: join(import.meta.dirname, name) },
      ]),
    ),
  );
  const zip = await dataZip(FILES);
  code.set("data", { id: createHash("sha256").update(zip).digest("hex"), zip });
  for (const each of code.values()) await ledger.upload(each.zip);
  composer = new Composer(["alice"], code, ledger.network);
}, 120_000);
afterAll(() => ledger.close());

function submit(library, cases) {
  const contract = "test.Probe";
  const data = cases.map((each) =>
    Array.from({ length: 6 }, (_, at) => (each[at] instanceof Decimal ? each[at] : `${each[at] ?? ""}`)),
  );
  return ledger.submit(
    composer.compose({
      name: `${submitted++}`,
      inputs: [],
      references: [],
      outputs: [{ contract, type: "", data: null, participants: [alice], files: {}, encumbrance: null }],
      commands: [{ contract, name: "Run", data, signers: [alice] }],
      attachments: [library, "data"],
      timeWindow: null,
    }),
  );
}

/** Lines of `operation arguments = answer`. */
const table = (text) =>
  text
    .trim()
    .split(/\n\s*/)
    .map((line) => line.split(" = "))
    .map(([call, answer]) => [answer, ...call.split(" ")]);

function decimalCases() {
  const Exact = DecimalJs.clone({ precision: 400 });
  const modes = ["up", "down", "ceiling", "floor", "halfUp", "halfDown", "halfEven"];
  const fixed = (value, scale, mode = 0) => value.toDecimalPlaces(scale, mode).plus(0).toFixed(scale);
  // Runs of nines and zeros make the long division guess wrongly, and fives make ties.
  const run = fc.oneof(
    fc.constantFrom("999999999", "000000000", "500000000", "5", "1"),
    fc.nat().map(String),
  );
  const number = fc
    .tuple(fc.constantFrom("", "-"), fc.array(run, { minLength: 1, maxLength: 6 }), between(0, 20))
    .map(([sign, runs, scale]) => new Decimal(BigInt(sign + runs.join("")), scale));
  return sample(100, number, number, between(0, 30), between(0, 6)).flatMap(([left, right, scale, mode]) => {
    const [a, b] = [`${left}`, `${right}`];
    const x = new Exact(a);
    const common = Math.max(left.scale, right.scale);
    const shorter = Math.max(left.scale - 1, 0);
    return [
      [a, "value", left],
      [fixed(x.plus(b), common), "plus", a, b],
      [fixed(x.minus(b), common), "minus", a, b],
      [fixed(x.times(b), left.scale + right.scale), "times", a, b],
      [fixed(x.pow(mode), left.scale * mode), "pow", a, mode],
      [`${x.cmp(b)} ${x.eq(b)} ${fixed(x.abs(), left.scale)}`, "compare", a, b],
      [fixed(x, shorter, mode), "round", a, shorter, modes[mode]],
      ...(right.unscaled === 0n ? [] : [[fixed(x.div(b), scale, mode), "divide", a, b, scale, modes[mode]]]),
    ];
  });
}

function dateCases() {
  const days = fc.oneof(between(-700_000, 2_900_000), between(-800, 30_000));
  return sample(60, days, between(-500, 500), between(0, DAY_MS - 1)).flatMap(([day, count, time]) => {
    const date = new Date(day * DAY_MS);
    const [text, ms] = [dateOf(date), day * DAY_MS + time];
    const monthEnd = (months) =>
      new Date(0).setUTCFullYear(date.getUTCFullYear(), date.getUTCMonth() + months + 1, 0);
    const offset = iso(ms).replace("Z", count < 0 ? "-03:30" : "+13:00");
    return [
      [`${day} ${date.getUTCDay() || 7} ${dateOf(monthEnd(0))}`, "date", text],
      [dateOf((day + count) * DAY_MS), "days", text, count],
      [
        dateOf(Math.min(new Date(date).setUTCMonth(date.getUTCMonth() + count), monthEnd(count))),
        "months",
        text,
        count,
      ],
      [`${iso(Date.parse(offset))} ${dateOf(Date.parse(offset))}`, "instant", offset],
      [`${-ms} ${Math.sign(ms)}`, "until", iso(ms), iso(0)],
    ];
  });
}

/** Random moments, and the milliseconds on each side of the next change. */
function zoneCases(zones, firstYear, lastYear) {
  return zones.flatMap((timeZone) => {
    const format = new Intl.DateTimeFormat("sv", { timeZone, dateStyle: "short", timeStyle: "medium" });
    const offsetAt = (ms) =>
      Date.parse(`${format.format(ms).replace(" ", "T")}Z`) - Math.floor(ms / 1000) * 1000;
    const seconds = between(Date.UTC(firstYear, 0) / 1000, Date.UTC(lastYear, 0) / 1000);
    return sample(5, seconds).flatMap(([second]) => {
      let [low, high] = [second * 1000, second * 1000 + 128 * DAY_MS];
      while (high - low > 1) {
        const middle = Math.floor((low + high) / 2);
        if (offsetAt(middle) === offsetAt(low)) low = middle;
        else high = middle;
      }
      return [[second * 1000], [low, "earlier"], [high, "later"]].flatMap(([ms, choice]) => {
        const clock = iso(ms + offsetAt(ms)).slice(0, -1);
        const shown = [clock, "clock", `${timeZone}.tzif`, iso(ms)];
        return choice ? [shown, [iso(ms), "when", `${timeZone}.tzif`, ...clock.split("T"), choice]] : [shown];
      });
    });
  });
}

const EDGES = table(`
  decimal +.50 = 0.50
  decimal -0.0 = 0.0
  decimal 5.E+3 = 5e3
  round 1250 -2 halfEven = 12e2
  round -2.5 0 halfUp = -3
  round -2.5 0 halfDown = -2
  round 1.500 1 exact = 1.5
  compare 1.50 1.5 = 0 true 1.50
  pow 10 999 = 1${"0".repeat(999)}
  divide 1${"0".repeat(27)} 500000000000000000999999999 0 down = 1
  units -92233720368547758.08 2 = -9223372036854775808
  units 9223372036854775807 0 = 9223372036854775807
  date 0001-01-01 = -719162 1 0001-01-31
  date 9999-12-31 = 2932896 5 9999-12-31
  date 2100-02-01 = 47513 1 2100-02-28
  tenor 2028-02-29 1Y = 2029-02-28
  tenor 2028-01-31 1M = 2028-02-29
  tenor 2028-02-20 2W = 2028-03-05
  instant 1969-12-31t23:59:59.5000z = 1969-12-31T23:59:59.500Z 1969-12-31
  later 2030-01-01T00:00Z -P1DT1H1M1.05S = 2029-12-30T22:58:58.950Z
  duration P2DT60M0.5S 1 = PT49H0.500S
  duration PT45M -2 = -PT1H30M
  duration -P1D 0 = PT0S
  fraction 2003-11-01 2004-05-01 ACT/ACT = 0.497724381
  fraction 2003-11-01 2004-05-01 ACT/360 = 0.505555556
  fraction 2003-11-01 2004-05-01 ACT/365F = 0.498630137
  fraction 2030-02-28 2030-08-31 30/360 = 0.508333333
  fraction 2030-02-28 2030-08-31 30E/360 = 0.505555556
  fraction 2030-01-31 2030-07-31 30/360 = 0.500000000
  currency iso.csv KWD 1.5 = 1.500
  currency iso.csv JPY 100.0 = 100
  roll london.csv 2030-04-19 unadjusted = 2030-04-19
  roll london.csv 2030-04-19 following = 2030-04-23
  roll london.csv 2030-04-22 preceding = 2030-04-18
  roll london.csv 2030-04-19 modifiedFollowing = 2030-04-23
  roll london.csv 2030-03-30 modifiedFollowing = 2030-03-29
  roll london.csv 2030-12-31 modifiedFollowing = 2030-12-30
  roll london.csv 2030-06-02 modifiedPreceding = 2030-06-03
  roll gulf.csv 2030-04-19 following = 2030-04-21
  business london.csv 2030-04-18 2 = 2030-04-24
  business london.csv 2030-04-23 -1 = 2030-04-18
  both london.csv gulf.csv 2030-04-29 2030-04-15 = -6
  clock old.tzif 1969-12-31T23:59:59.999Z = 1969-12-31T23:58:44.999
  clock old.tzif 1970-01-01T00:00Z = 1970-01-01T01:00:00.000
  clock summer.tzif 2030-01-01T05:00Z = 2030-01-01T01:00:00.000
  clock julian.tzif 2028-02-29T22:59Z = 2028-02-29T22:59:00.000
  clock julian.tzif 2028-02-29T23:00Z = 2028-03-01T00:00:00.000
  clock julian.tzif 2028-04-10T00:59Z = 2028-04-10T01:59:00.000
  clock julian.tzif 2028-04-10T01:00Z = 2028-04-10T01:00:00.000
  clock America/New_York.tzif 0001-01-02T00:00Z = 0001-01-01T19:00:00.000
  when samoa.tzif 2011-12-30 12:00 compatible = 2011-12-30T22:00:00.000Z
  when America/New_York.tzif 2030-03-10 02:30 earlier = 2030-03-10T06:30:00.000Z
  when America/New_York.tzif 2030-03-10 02:30 later = 2030-03-10T07:30:00.000Z
  when America/New_York.tzif 2030-11-03 01:30 compatible = 2030-11-03T05:30:00.000Z
  when America/New_York.tzif 2030-11-03 02:00 reject = 2030-11-03T07:00:00.000Z`);

const REFUSALS = table(`
  decimal 1,5 = "1,5" is not a decimal such as 12.50
  decimal -. = "-." is not a decimal such as 12.50
  decimal 1e1001 = a decimal's scale must be within ±1000
  pow 10 1000 = a decimal has more than 1000 digits
  pow 2 -1 = an exponent must be a whole number from 0 to 1000
  divide 1 0.0 2 up = a decimal cannot be divided by zero
  round 1.05 1 exact = the result is not exact at 1 decimal places
  round 1 1 nearest = "nearest" is not a rounding mode
  units 9223372036854775808 0 = the result does not fit in a signed 64-bit integer
  date 2030-02-29 = there is no day 29 in month 2 of the year 2030
  date 1/2/2030 = "1/2/2030" is not a date such as 2030-01-31
  days 9999-12-31 1 = a date must be a whole day in the years 1 to 9999
  months 0001-01-31 -1 = a date must be a whole day in the years 1 to 9999
  months 2030-01-31 2147483647 = a date must be a whole day in the years 1 to 9999
  tenor 2030-01-01 3m = "3m" is not a tenor such as 3M
  instant 2030-01-01T12:00:00 = "2030-01-01T12:00:00" is not an instant such as 2030-01-31T12:00:00Z
  instant 2030-01-01T23:59:60Z = "2030-01-01T23:59:60Z" is not an instant such as 2030-01-31T12:00:00Z
  instant Z = "Z" is not an instant such as 2030-01-31T12:00:00Z
  instant 0001-01-01T00:00+01:00 = an instant must be a whole millisecond in the years 1 to 9999
  duration P1M 1 = "P1M" is not a duration such as P2DT1H30M
  duration P1DT 1 = "P1DT" is not a duration such as P2DT1H30M
  duration P999999999999D 1 = a duration must be whole milliseconds, and at most 10,000 years
  duration PT8589934.592S -2147483648 = a duration must be whole milliseconds, and at most 10,000 years
  fraction 2030-01-02 2030-01-01 ACT/360 = a period cannot end on 2030-01-01, before it starts on 2030-01-02
  fraction 2030-01-01 2030-01-02 ACT/365 = "ACT/365" is not a day count
  currency iso.csv USD 1 = iso.csv does not define the currency USD
  currency iso.csv TWO 1 = iso.csv defines TWO in two ways
  currency iso.csv XAU 1 = iso.csv must give XAU from 0 to 18 digits, but gives "N.A."
  roll london.csv 2030-12-31 following = the calendar does not cover 2031-01-01
  roll london.csv 2030-01-02 next = "next" is not a roll convention
  roll empty.csv 2030-01-02 following = empty.csv lists no holiday, so it covers no year
  when America/New_York.tzif 2030-03-10 02:30 reject = the clocks skip 02:30 on 2030-03-10
  when America/New_York.tzif 2030-11-03 01:30 reject = the clocks repeat 01:30 on 2030-11-03
  when old.tzif 2030-01-01 24:00 later = "24:00" is not a time such as 17:00
  when old.tzif 2030-01-01 12:00 any = "any" is not a disambiguation
  clock empty.csv = empty.csv is not a usable TZif file: a header is missing
  clock cut.tzif = cut.tzif is not a usable TZif file: it is cut short
  clock footer.tzif = footer.tzif is not a usable TZif file: its footer is malformed
  clock far.tzif = far.tzif is not a usable TZif file: an offset is 26 hours or more
  clock leap.tzif = leap.tzif is not a usable TZif file: it counts leap seconds
  clock type.tzif 2030-01-01T00:00Z = type.tzif is not a usable TZif file: a time type is missing`);

describe.each(["assembly", "contract"])("indenture/%s", (library) => {
  async function agrees(cases) {
    for (let at = 0; at < cases.length; at += 100) {
      const batch = cases.slice(at, at + 100);
      const { message, logs } = await submit(library, batch);
      expect(message ?? logs).toEqual([`test.Probe: ${batch.length}`]);
    }
  }

  test("computes decimals as decimal.js does", () => agrees(decimalCases()));
  test("computes dates and instants as Date does", () => agrees(dateCases()));
  test("follows a footer's rule as Intl does", () => agrees(zoneCases(Object.keys(FOOTERS), 2020, 2024)));
  test.skipIf(!hasZoneinfo)("reads the system's zone files as Intl does", () =>
    agrees(zoneCases(SYSTEM_ZONES, 1975, 2022)),
  );
  test("is right at the edges", () => agrees(EDGES));

  test("refuses what has no answer, and says why", async () => {
    for (const [reason, ...call] of REFUSALS) {
      expect
        .soft(await submit(library, [["?", ...call]]))
        .toMatchObject({ code: "CONTRACT_REJECTED", message: expect.stringContaining(reason) });
    }
  });
});
