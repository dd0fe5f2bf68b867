import type { BodyInput, FrameInput } from "../protocol/frames.js";

type Sent = Pick<BodyInput, "anchor" | "carrier" | "wantsVertices" | "wantsWeights" | "wantsContacts">;

/** What the simulation last heard, by each body's reused input. */
const lastSent = new WeakMap<BodyInput, Sent>();

/** Records an input, and returns whether it says anything that the last one did not. */
function hasNews(input: BodyInput): boolean {
  let sent = lastSent.get(input);
  if (!sent) lastSent.set(input, (sent = { anchor: [], wantsVertices: false }));
  let news =
    input.commands.length > 0 || Boolean(input.wantsState || input.wantsPoints || input.query || input.bones);
  news ||= sent.wantsVertices !== input.wantsVertices || sent.wantsWeights !== input.wantsWeights;
  news ||= sent.wantsContacts !== input.wantsContacts || sent.carrier !== input.carrier;
  for (let i = 0; i < 12; i++) {
    news ||= sent.anchor[i] !== input.anchor[i];
    sent.anchor[i] = input.anchor[i];
  }
  sent.wantsVertices = input.wantsVertices;
  sent.wantsWeights = input.wantsWeights;
  sent.wantsContacts = input.wantsContacts;
  sent.carrier = input.carrier;
  return news;
}

/** Sends each body that `mayRest` and has no news as its id alone, which costs the messages next to nothing. */
export function setSleepersAside(frame: FrameInput, mayRest: (id: number) => boolean): void {
  const { bodies } = frame;
  const resting = (frame.resting ??= []);
  let kept = 0;
  let rested = 0;
  for (let i = 0; i < bodies.length; i++) {
    if (!hasNews(bodies[i]) && mayRest(bodies[i].id)) resting[rested++] = bodies[i].id;
    else bodies[kept++] = bodies[i];
  }
  bodies.length = kept;
  resting.length = rested;
}
