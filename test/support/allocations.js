import { Session } from "node:inspector/promises";

/** What makes and sends the messages, and the test itself. */
const NOT_OURS = /worker-connection|comlink|node:internal|\/test\//;
/** The compiler boxes some numbers, and no way of writing code rules that out. */
const BOXED_NUMBER = 16;

/** The bytes of the objects that the code in `files`, a pattern, makes during `work`, with what it calls. */
export async function allocations(files, work) {
  const session = new Session();
  session.connect();
  await session.post("HeapProfiler.startSampling", {
    samplingInterval: 4,
    includeObjectsCollectedByMajorGC: true,
    includeObjectsCollectedByMinorGC: true,
  });
  await work();
  const { profile } = await session.post("HeapProfiler.stopSampling");
  session.disconnect();
  const owners = new Map();
  const visit = ({ id, callFrame: { url, functionName }, children }, caller) => {
    const owner = !NOT_OURS.test(url) && (files.test(url) ? `${functionName} in ${url}` : caller);
    owners.set(id, owner);
    for (const child of children) visit(child, owner);
  };
  visit(profile.head);
  const bytes = {};
  for (const { nodeId, size } of profile.samples) {
    const owner = owners.get(nodeId);
    if (owner && size > BOXED_NUMBER) bytes[owner] = (bytes[owner] ?? 0) + size;
  }
  return bytes;
}
