import type { FastifyInstance } from "fastify";
import { parseHash } from "../../../runtime/crypto/hash.ts";
import type { Services } from "../../services.ts";
import { addNote, listNotes, NOTE_LIMITS } from "../../storage/transaction-notes.ts";
import { answers, ID_PARAMETER, listOf, record, strictRecord, TEXT, TIME } from "../schemas.ts";

const NOTE = record({ author: TEXT, note: TEXT, addedAt: TIME });

/** PostgreSQL's text can hold neither NUL nor half of a surrogate pair. */
const NOTE_TEXT = {
  type: "string",
  minLength: 1,
  maxLength: NOTE_LIMITS.characters,
  pattern: "^[^\\u0000\\ud800-\\udfff]*$",
};

const ADD = {
  operationId: "addTransactionNote",
  summary: "Adds a note to a recorded transaction",
  params: ID_PARAMETER,
  body: strictRecord({ note: NOTE_TEXT }, {}),
  response: answers("The note", { json: NOTE }),
};

const LIST = {
  operationId: "listTransactionNotes",
  summary: "Lists a transaction's notes",
  params: ID_PARAMETER,
  response: answers("The notes, oldest first", { json: record({ notes: listOf(NOTE) }) }),
};

/** Notes on transactions, under the login's name. */
export function transactionNoteRoutes(app: FastifyInstance, { database }: Services): void {
  app.post<{ Params: { id: string }; Body: { note: string } }>(
    "/v1/transactions/:id/notes",
    { schema: ADD, config: { access: "write" } },
    ({ params, username, body }) => addNote(database, parseHash(params.id), username, body.note),
  );

  app.get<{ Params: { id: string } }>(
    "/v1/transactions/:id/notes",
    { schema: LIST, config: { access: "read" } },
    async ({ params }) => ({ notes: await listNotes(database, parseHash(params.id)) }),
  );
}
