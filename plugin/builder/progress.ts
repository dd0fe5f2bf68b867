export interface Progress {
  /** What is being done, in words for people. */
  stage: string;
  done: number;
  total: number;
}
