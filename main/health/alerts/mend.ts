import type { JobInput, JobKind } from '@shared/contract';
import type { Alert } from '@shared/health';
import { shellCommand } from '@shared/shell';

export const quoted = (...command: string[]): string => `"${shellCommand(['heddle', ...command])}"`;

/** An alert's job, and a remedy that names its command. `advice` leads up to the word "with". */
export function mendBy<Kind extends JobKind>(
  advice: string,
  kind: Kind,
  input: JobInput<Kind>,
  command: string[],
): Pick<Alert, 'remedy' | 'mend'> {
  return { remedy: `${advice} with ${quoted(...command)}.`, mend: { kind, input: input as object, command } };
}
