let lastId = 0;
const ids = new WeakMap<object, number>();

/** An id that no other collider or shape has, in any simulation. */
export const newId = (): number => ++lastId;

/** The id of the collider that stands for something, in whichever simulation it is sent to. */
export function colliderIdOf(subject: object): number {
  if (!ids.has(subject)) ids.set(subject, newId());
  return ids.get(subject) as number;
}
