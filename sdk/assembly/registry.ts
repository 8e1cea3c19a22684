import { spells } from "./cbor";
import { setRoot } from "./location";
import { reject } from "./report";
import { Transaction } from "./transaction";

class Registration {
  constructor(
    readonly name: string,
    readonly verify: (tx: Transaction) => void,
  ) {}
}

const registrations: Registration[] = [];

/**
 * Says which function verifies a contract. Call it at the top level, once for each contract in `indenture.yaml`.
 * The function accepts by returning.
 *
 * @example contract("demo.Iou", verifyIou);
 */
export function contract(name: string, verify: (tx: Transaction) => void): void {
  for (let index = 0; index < registrations.length; index++) {
    if (registrations[index].name === name) reject(`${name} is registered twice`);
  }
  registrations.push(new Registration(name, verify));
}

export function runContract(name: usize, nameSize: i32, transaction: usize): void {
  for (let index = 0; index < registrations.length; index++) {
    const registration = registrations[index];
    if (!spells(name, nameSize, registration.name)) continue;
    setRoot(transaction);
    registration.verify(new Transaction(transaction));
    return;
  }
  const missing = String.UTF8.decodeUnsafe(name, nameSize);
  reject(`the code does not register ${missing}: call contract("${missing}", …) at its top level`);
}
