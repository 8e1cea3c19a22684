// Each case is the answer expected, an operation and four arguments. It refuses the first wrong answer.
import {
  BusinessCalendar,
  Currency,
  Decimal,
  Duration,
  Instant,
  LocalDate,
  log,
  reject,
  TimeZone,
  YearFraction,
} from "indenture/contract";

const [d, day, at, int] = [Decimal.parse, LocalDate.parse, Instant.parse, Number];

function answer(op, a, b, c, e) {
  if (op === "value") return d(a).toString();
  if (op === "decimal") return d(a).toString();
  if (op === "plus") return d(a).plus(d(b)).toString();
  if (op === "minus") return d(a).minus(d(b)).toString();
  if (op === "times") return d(a).times(d(b)).toString();
  if (op === "compare") return `${d(a).compareTo(d(b))} ${d(a).equals(d(b))} ${d(a).abs()}`;
  if (op === "pow") return d(a).pow(int(b)).toString();
  if (op === "divide") return d(a).dividedBy(d(b), int(c), e).toString();
  if (op === "round") return d(a).round(int(b), c).toString();
  if (op === "units") return Decimal.of(d(a).toUnits(int(b))).toString();
  if (op === "date") return `${day(a).epochDay} ${day(a).weekday} ${day(a).endOfMonth()}`;
  if (op === "days") return day(a).plusDays(int(b)).toString();
  if (op === "months") return day(a).plusMonths(int(b)).toString();
  if (op === "tenor") return day(a).plusTenor(b).toString();
  if (op === "instant") return `${at(a)} ${at(a).date}`;
  if (op === "later") return at(a).plus(Duration.parse(b)).toString();
  if (op === "until") return `${at(a).until(at(b)).ms} ${at(a).compareTo(at(b))}`;
  if (op === "duration") return Duration.parse(a).times(int(b)).toString();
  if (op === "fraction") return YearFraction.between(day(a), day(b), c).of(d("1"), 9, "halfUp").toString();
  if (op === "currency")
    return Currency.read(a, b)
      .toDecimal(Currency.read(a, b).toQuantity(d(c)))
      .toString();
  if (op === "roll") return BusinessCalendar.read(a).roll(day(b), c).toString();
  if (op === "business") return BusinessCalendar.read(a).plusBusinessDays(day(b), int(c)).toString();
  if (op === "both")
    return BusinessCalendar.read(a)
      .and(BusinessCalendar.read(b))
      .businessDaysBetween(day(c), day(e))
      .toString();
  const zone = TimeZone.read(a);
  if (op === "clock") return `${zone.dateAt(at(b))}T${zone.timeAt(at(b))}`;
  return zone.instantAt(day(b), c, e).toString();
}

function verify(tx) {
  const cases = tx.commands[0].data;
  for (const [expected, ...call] of cases) {
    const actual = answer(...call);
    if (actual !== expected) reject(`${call.join(" ")} gave ${actual}, not ${expected}`);
  }
  log(`${cases.length}`);
}

export default { "test.Probe": { verify } };
