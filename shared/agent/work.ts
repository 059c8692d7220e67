import { z } from 'zod';
import type { CallName, CallOutput } from '../contract';
import { countDifferences } from '../imports';

/** The calls that an agent can run besides jobs, each with what it means to pass. */
export const CHECKS: { [Name in CallName]?: (result: CallOutput<Name>) => boolean } = {
  'tenants/verify': ({ isolated }) => isolated,
  'health/check': ({ alerts }) => alerts.length === 0,
  'shards/check': ({ sound }) => sound,
  'imports/verify': (result) => countDifferences(result) === 0,
  'schema/diff': ({ differences, unread }) => differences.length + unread.length === 0,
  'model/check': ({ violations, unread }) => violations.length + unread.length === 0,
  'migrations/status': ({ databases }) => databases.every(({ state }) => state === 'current'),
};

export const isCheck = (name: string): boolean => Object.hasOwn(CHECKS, name);

let inputOf: (kind: string) => z.ZodType | undefined;

/** The contract holds work, and work holds a request of the contract, so this is set once the contract is whole. */
export function defineWork(schemaOf: typeof inputOf): void {
  inputOf = schemaOf;
}

export const workInputSchema = (kind: string): z.ZodType | undefined => inputOf(kind);

/** A job or a check that is to run later, elsewhere. */
export const workSchema = z
  .object({
    kind: z.string(),
    input: z.unknown(),
    /** It is refused if its preview asks for a confirmation, which nobody has given. */
    unconfirmed: z.boolean().optional(),
    waitSeconds: z.int().nonnegative().optional(),
    reason: z.string().optional(),
  })
  .superRefine(({ kind, input }, check) => {
    const parsed = inputOf(kind)?.safeParse(input);
    if (!parsed) check.addIssue(`${kind} is neither a job nor a check`);
    for (const { path, message } of parsed?.error?.issues ?? []) {
      check.addIssue({ code: 'custom', path: ['input', ...path], message });
    }
  });

export type Work = z.output<typeof workSchema>;

/** The words after `heddle`, and what they ask for. */
export interface CommandWork {
  command: string[];
  work: Work;
}
