/** Changes to Babylon's objects that last as long as a body, or as a feature of one. */
import { Lifetime } from "../../../client/lifetime.js";
import { DeformableError } from "../../../errors.js";

export const end = (lifetime: Lifetime): void =>
  lifetime.end(new DeformableError("disposed", "The mesh no longer has this feature."));

/** A lifetime that ends with `outer` at the latest. */
export function within(outer: Lifetime): Lifetime {
  const inner = new Lifetime();
  outer.onEnd(() => end(inner));
  return inner;
}

/** Hides a member that an object has from its class behind one of its own, until `lifetime` ends. */
export function override(object: object, key: string, member: PropertyDescriptor, lifetime: Lifetime): void {
  const before = Object.getOwnPropertyDescriptor(object, key);
  Object.defineProperty(object, key, { ...member, configurable: true });
  lifetime.onEnd(() =>
    before ? Object.defineProperty(object, key, before) : Reflect.deleteProperty(object, key),
  );
}

/** Runs `around` in place of a method until `lifetime` ends. Its first argument makes the call that it replaces. */
export function wrap<Result>(
  object: object,
  key: string,
  around: (call: () => Result, ...args: never[]) => Result,
  lifetime: Lifetime,
): void {
  const method = Reflect.get(object, key) as (...args: unknown[]) => Result;
  const value = (...args: never[]): Result => around(() => method.apply(object, args), ...args);
  override(object, key, { value, writable: true }, lifetime);
}

/** Makes a thing once for each key, however many bodies ask, and ends its lifetime with the last of theirs. */
export function shared<Key extends object, Value, Args extends unknown[]>(
  create: (key: Key, lifetime: Lifetime, ...args: Args) => Value,
): (key: Key, lifetime: Lifetime, ...args: Args) => Value {
  const entries = new WeakMap<Key, { value: Value; own: Lifetime; users: number }>();
  return (key, lifetime, ...args) => {
    const own = new Lifetime();
    const entry = entries.get(key) ?? { value: create(key, own, ...args), own, users: 0 };
    entries.set(key, entry);
    entry.users++;
    lifetime.onEnd(() => {
      if (--entry.users > 0) return;
      entries.delete(key);
      end(entry.own);
    });
    return entry.value;
  };
}
