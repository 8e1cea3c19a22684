import {
  type Contract,
  files,
  isMap,
  isSignedBy,
  ofContract,
  require,
  singleCommand,
} from "indenture/contract";

const NOTICE = "demo.Notice";

/** Where an attachment keeps its code. */
const CODE_PATHS = ["indenture/contract.wasm", "indenture/contract.js"];

const notice: Contract = {
  verify(tx) {
    const command = singleCommand(tx, NOTICE);
    require(command.name === "Send", "the command must be Send");
    require(ofContract(tx.inputs, NOTICE).length === 0, "a notice cannot be consumed");
    for (const { data, participants } of ofContract(tx.outputs, NOTICE)) {
      require(isMap(data) && Array.isArray(data.recipients), "the data must list the recipients");
      const { sender, recipients, document } = data;
      require(typeof sender === "string" && isSignedBy(command, sender), "the sender must sign");
      require(recipients.length > 0, "a notice needs a recipient");
      require([sender, ...recipients].every((key) =>
        participants.includes(key),
      ), "the sender and recipients must be participants");
      const position = tx.attachments.findIndex(({ id }) => id === document);
      require(position >= 0, "the document must be attached");
      require(!CODE_PATHS.some((path) => files.exists(path, position)), "the document must not be code");
    }
  },
};

export default { [NOTICE]: notice };
