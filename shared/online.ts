import { z } from 'zod';

/** The fields of a job that copies while the customer writes. */
export const copyFields = {
  /** Fences for the whole job, although the server has a change feed. */
  stopWrites: z.boolean().optional(),
  /** The most nodes and relationships that an online copy reads in a second. */
  rate: z.int().positive().optional(),
};

export const DEFAULT_MAX_PAUSE_MS = 1000;

/** The fields of one that then sends the customer elsewhere. */
export const switchFields = {
  ...copyFields,
  /** Keeps the copy caught up, and switches when `jobs/switch` says so. */
  hold: z.boolean().optional(),
  /** After the switch the old place is kept caught up for so long, and `jobs/reverse` goes back to it. */
  reversibleSeconds: z.int().positive().optional(),
  /** A switch that would stop writes for longer is given up, and tried again. */
  maxPauseMs: z.int().min(100).optional(),
};

export type SwitchOptions = z.output<z.ZodObject<typeof switchFields>>;

export interface Paused {
  /** The longest time for which the run that finished the job stopped writes. */
  writePauseMs: number;
}

/** Changes that reached the old place after the switch, where Neo4j could not refuse them. */
export interface LateWrites {
  count: number;
  /** A line of JSON for each, with the entity before and after. */
  file: string;
}
