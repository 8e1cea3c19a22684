import {
  type Contract,
  files,
  isMap,
  isSignedBy,
  ofContract,
  require,
  singleCommand,
} from "indenture/contract";

const MESSAGE = "demo.Message";

/**
 * Whoever builds a transaction chooses its attachments, and so this list. To insist on one list, give the
 * outputs a file constraint on this path, or name the file under `files` in indenture.yaml.
 */
const LIST = "messages.csv";

const message: Contract = {
  verify(tx) {
    const command = singleCommand(tx, MESSAGE);
    require(command.name === "Send", "the command must be Send");
    require(ofContract(tx.inputs, MESSAGE).length === 0, "a message cannot be consumed");
    const listed = new Set(files.csv(LIST, { columns: ["message"] }).map((row) => row.message));
    for (const { data, participants } of ofContract(tx.outputs, MESSAGE)) {
      require(isMap(data) && typeof data.message === "string", "the data must have a message, as text");
      require(listed.has(data.message), `"${data.message}" is not listed in ${LIST}`);
      const [sender] = participants;
      const hasSigned = sender !== undefined && isSignedBy(command, sender);
      require(hasSigned, "the sender, who is the first participant, must sign");
    }
  },
};

export default { [MESSAGE]: message };
