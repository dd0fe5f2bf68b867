/** Owns blocks of memory and frees them together. Each block starts with the address of the one before it. */
@unmanaged
export class Arena {
  last: usize;
}

const HEADER: usize = 16;

/** An extension's own `heap.alloc` is this, so that all modules in one memory have one heap. */
export function allocateBlock(bytes: usize): usize {
  return heap.alloc(bytes);
}

export function createArena(): Arena {
  const arena = changetype<Arena>(heap.alloc(HEADER));
  arena.last = 0;
  return arena;
}

/** Zeroed, aligned to 16 bytes. */
export function allocate(arena: Arena, bytes: usize): usize {
  const block = heap.alloc(HEADER + bytes);
  memory.fill(block + HEADER, 0, bytes);
  store<usize>(block, arena.last);
  arena.last = block;
  return block + HEADER;
}

export function create<T>(arena: Arena): T {
  return changetype<T>(allocate(arena, offsetof<T>()));
}

export function releaseArena(arena: Arena): void {
  for (let block = arena.last; block != 0;) {
    const previous = load<usize>(block);
    heap.free(block);
    block = previous;
  }
  heap.free(changetype<usize>(arena));
}
