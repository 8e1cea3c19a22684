import { expect, test } from "vitest";
import { GroupQueue } from "../../../node/database/group-queue.ts";

function doubling(limits) {
  const groups = [];
  const writeGroup = async (items) => {
    if (items.includes(13)) throw new Error("unlucky");
    groups.push(items);
    return items.map((item) => item * 2);
  };
  const queue = new GroupQueue(writeGroup, {
    groupItems: 3,
    groupBytes: 100,
    waitingItems: 5,
    waitingBytes: 200,
    ...limits,
  });
  const writeAll = (items, sizeBytes = 1) =>
    Promise.all(
      items.map((item) => queue.add(item, sizeBytes).catch((error) => error.code ?? error.message)),
    );
  return { groups, writeAll };
}

test("writes that arrive together share a commit, up to the group's limit", async () => {
  const { groups, writeAll } = doubling();
  expect(await writeAll([1, 2, 3, 4, 5])).toEqual([2, 4, 6, 8, 10]);
  expect(groups).toEqual([
    [1, 2, 3],
    [4, 5],
  ]);
});

test("a full queue refuses, by count or by bytes, and takes more once it has drained", async () => {
  const { writeAll } = doubling();
  expect(await writeAll([1, 2, 3, 4, 5, 6, 7])).toEqual([2, 4, 6, 8, 10, "NODE_BUSY", "NODE_BUSY"]);
  expect(await writeAll([1, 2, 3, 4], 100)).toEqual([2, 4, "NODE_BUSY", "NODE_BUSY"]);
});

test("an item that cannot be written fails alone", async () => {
  expect(await doubling().writeAll([1, 2, 13, 4])).toEqual([2, 4, "unlucky", 8]);
});
