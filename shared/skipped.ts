const EXPLAINED_SKIPS = 5;

/** A target or a database that a job was meant for and left as it is. */
export interface Skipped {
  name: string;
  reason: 'busy' | 'offline' | 'suspended';
  cause?: string;
}

/** Names them all. A server that is down can hold hundreds, so only the first few come with their cause. */
export function skipNotices(skipped: Skipped[] = []): string[] {
  const rest = skipped.slice(EXPLAINED_SKIPS).map(({ name, reason }) => `${name} (${reason})`);
  return [
    ...skipped
      .slice(0, EXPLAINED_SKIPS)
      .map(({ name, reason, cause = '' }) => `${name} is ${reason} and is skipped. ${cause}`.trim()),
    ...(rest.length > 0 ? [`Also skipped: ${rest.join(', ')}.`] : []),
  ];
}
