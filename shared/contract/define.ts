import { z } from 'zod';

export interface CallSpec<Input extends z.ZodType = z.ZodType, Output = unknown> {
  input: Input;
  /** Reads whole files or databases, or loads a model. The desktop app runs it in the job process. */
  heavy: boolean;
  /** Carries the type only. */
  output?: Output;
}

export interface JobSpec<Input extends z.ZodType = z.ZodType, Result = unknown, Details = unknown> {
  input: Input;
  /** These two carry the types only. */
  result?: Result;
  details?: Details;
}

/** Declares a request that is answered once. Work that changes a server is a `job`. */
export function call<Input extends z.ZodType>(
  input: Input,
  { heavy = false } = {},
): { returns<Output>(): CallSpec<Input, Output> } {
  return { returns: () => ({ input, heavy }) };
}

/** Declares a kind of job. `Details` is what its preview shows besides the steps. */
export function job<Input extends z.ZodType>(
  input: Input,
): { returns<Result, Details = undefined>(): JobSpec<Input, Result, Details> } {
  return { returns: () => ({ input }) };
}

export const noInput = z.object({});

/** The fields of a list that comes in pages. `cursor` is the `next` of the page before. */
export const pageFields = {
  limit: z.int().positive().optional(),
  cursor: z.string().min(1).optional(),
  text: z.string().optional(),
};

export interface Paged {
  /** Present when there is more. */
  next?: string;
}

let seenPaths: string[] | undefined;

/** A file or folder on this computer. The desktop app accepts only those that the operator picked. */
export const filePath = z
  .string()
  .min(1)
  .check((payload) => void seenPaths?.push(payload.value));

/** Every value in `input` that `schema` declares as a `filePath`. */
export function filePathsIn(schema: z.ZodType, input: unknown): string[] {
  const paths: string[] = (seenPaths = []);
  try {
    schema.safeParse(input);
  } finally {
    seenPaths = undefined;
  }
  return paths;
}
