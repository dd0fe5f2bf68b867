import { Vector3 } from "@babylonjs/core/Maths/math.vector.js";
import type { Contact } from "../../protocol/contacts.js";
import type { BodyHandle } from "../body/handle.js";
import { notify } from "../notify.js";
import type { Collision } from "../types.js";

type Other = Collision["other"];

/** What each body touched in its last frame with a step. */
const touching = new WeakMap<object, Map<Other, Collision>>();

/** Turns a frame's contacts into events. `key` stands for the body until it is detached. */
export function tellCollisions(
  key: object,
  { onCollisionObservable }: BodyHandle,
  contacts: Contact[],
  find: (contact: Contact) => Other | undefined,
): void {
  const before = touching.get(key);
  if (!before?.size && contacts.length === 0) return;
  const now = new Map<Other, Collision>();
  for (const contact of contacts) {
    const other = find(contact);
    // The thin instances of a body count as one, and the hardest hit speaks for them.
    if (!other || contact.impulse <= (now.get(other)?.impulse ?? 0)) continue;
    const [point, normal] = [Vector3.FromArray(contact.point), Vector3.FromArray(contact.normal)];
    const type = before?.has(other) ? "continued" : "started";
    now.set(other, { type, other, point, normal, impulse: contact.impulse });
  }
  touching.set(key, now);
  const ended = [...(before?.values() ?? [])].filter(({ other }) => !now.has(other));
  for (const event of [...now.values(), ...ended.map(finished)]) notify(onCollisionObservable, event);
}

const finished = (last: Collision): Collision => ({
  ...last,
  type: "finished",
  impulse: 0,
});
