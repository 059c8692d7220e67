import type { LeaveOut } from '@shared/selection';

/** `--name` for each true value and `--name value` for each text or number. */
export function cliFlags(options: Record<string, string | number | boolean | null | undefined>): string[] {
  return Object.entries(options).flatMap(([name, value]) => {
    if (value === true) return [`--${name}`];
    return value || value === 0 ? [`--${name}`, String(value)] : [];
  });
}

export function leaveOutFlags({ except = [], skipBusy }: LeaveOut): string[] {
  return [...(except.length > 0 ? ['--except', ...except] : []), ...cliFlags({ 'skip-busy': skipBusy })];
}
