import { z } from 'zod';

const name = z.string().min(1);

/** The fields that name many targets. What they name adds up, and `except` is then taken out. */
export const selectionFields = {
  targets: z.array(name).default([]),
  /** Every tenant of this plan. */
  plan: name.optional(),
  allTenants: z.boolean().optional(),
  /** Every tenant and every shard set. */
  all: z.boolean().optional(),
  /** Where to look for plain databases. A target that is elsewhere is refused. */
  server: name.optional(),
  except: z.array(name).optional(),
};

/** What every job on many targets takes, however it names them. */
export const leaveOutFields = {
  server: selectionFields.server,
  except: selectionFields.except,
  /** Skips the targets that another job holds, which would otherwise refuse the whole job. */
  skipBusy: z.boolean().optional(),
};

export const jobSelectionFields = { ...selectionFields, ...leaveOutFields };

export type Selection = z.input<z.ZodObject<typeof selectionFields>>;
export type LeaveOut = z.input<z.ZodObject<typeof leaveOutFields>>;

export function selectionText({ targets = [], plan, allTenants, all, except = [] }: Selection): string {
  const listed = (names: string[]): string[] => (names.length > 3 ? [`${names.length} targets`] : names);
  const swept = allTenants ? ['every tenant'] : plan ? [`every tenant of plan ${plan}`] : [];
  const chosen = all ? 'every tenant and shard set' : [...listed(targets), ...swept].join(', ');
  return except.length > 0 ? `${chosen} except ${listed(except).join(', ')}` : chosen;
}
