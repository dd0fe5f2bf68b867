let lastId = 0;

/** An id that no other grab, attachment, drive or traction has. */
export const newHoldId = (): number => ++lastId;
