/** The doorman's and the network map's routes. None needs a login, and none acts for the operator. */
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import JSZip from "jszip";
import { IndentureError } from "../../../runtime/errors.ts";
import { KIB } from "../../../runtime/profile/limits.ts";
import { MAX_NODE_INFO_BYTES } from "../../identity/node-info.ts";
import { submitRequest } from "./doorman.ts";
import { changeZone, type Zone } from "./folder.ts";
import { publishInfo } from "./members.ts";
import { requestIdOf } from "./records.ts";
import { readSigningRequest } from "./signing-request.ts";
import { watchZone } from "./snapshot.ts";
import { recordAcceptance } from "./updates.ts";

/** A certificate request or an acceptance with the longest name has under 2 KiB. */
const SMALL_BODY = { bodyLimit: 8 * KIB };

type ById = { Params: { id: string } };

/** Adds every route. */
export function addRoutes(app: FastifyInstance, zone: Zone, pollSeconds: number, autoApprove: boolean): void {
  const snapshot = watchZone(zone);
  const pollAgain = (reply: FastifyReply): FastifyReply =>
    reply.header("cache-control", `max-age=${pollSeconds}`);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));

  app.post("/certificate", SMALL_BODY, async (request) => {
    const holder = await readSigningRequest(bodyOf(request));
    await changeZone(zone, (state) => submitRequest(state, holder, autoApprove));
    return requestIdOf(holder);
  });
  app.get<ById>("/certificate/:id", async ({ params }, reply) => {
    const decision = (await snapshot()).decisions.get(params.id);
    if (decision === undefined)
      throw new IndentureError("REQUEST_NOT_FOUND", "The zone knows no such request. Post it again.");
    if (decision.status === "pending") return pollAgain(reply).code(204).send();
    if (decision.status === "rejected") throw new IndentureError("REGISTRATION_REJECTED", decision.reason);
    const zip = new JSZip()
      .file("node-ca.pem", decision.certificate)
      .file("root.pem", zone.root.certificate.toString());
    return reply.type("application/zip").send(await zip.generateAsync({ type: "nodebuffer" }));
  });

  app.get("/network-map", async (_request, reply) => {
    const { map } = await snapshot();
    return sendBlob(pollAgain(reply), map);
  });
  app.get<ById>("/network-map/node-info/:id", async ({ params }, reply) =>
    sendBlob(reply, (await snapshot()).nodeInfos.get(params.id)),
  );
  app.get<ById>("/network-map/parameters/:id", async ({ params }, reply) =>
    sendBlob(reply, (await snapshot()).parameters.get(params.id)),
  );
  app.post("/network-map/publish", { bodyLimit: MAX_NODE_INFO_BYTES }, async (request, reply) => {
    await changeZone(zone, (state) => publishInfo(state, bodyOf(request)));
    return reply.send();
  });
  app.post("/network-map/accept", SMALL_BODY, async (request, reply) => {
    await changeZone(zone, (state) => recordAcceptance(state, bodyOf(request)));
    return reply.send();
  });
}

function bodyOf({ body }: FastifyRequest): Uint8Array {
  return body instanceof Uint8Array ? body : new Uint8Array();
}

function sendBlob(reply: FastifyReply, blob: Uint8Array | undefined): FastifyReply {
  if (blob === undefined) throw new IndentureError("BLOB_NOT_FOUND", "The zone has nothing with this hash.");
  return reply.type("application/octet-stream").send(blob);
}
