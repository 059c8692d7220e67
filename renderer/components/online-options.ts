import type { SwitchOptions } from '@shared/online';
import { cliFlags } from './cli-flags';

/** What a form asks about a copy that runs while the customer writes. */
export interface OnlineForm {
  stopWrites: boolean;
  rate: number | null;
  hold: boolean;
  maxPauseMs: number | null;
  reversibleMinutes: number | null;
}

export const emptyOnlineForm = (): OnlineForm => ({
  stopWrites: false,
  rate: null,
  hold: false,
  maxPauseMs: null,
  reversibleMinutes: null,
});

export function onlineInput({ stopWrites, rate, hold, maxPauseMs, reversibleMinutes }: OnlineForm): SwitchOptions {
  const reversibleSeconds = reversibleMinutes ? reversibleMinutes * 60 : undefined;
  return stopWrites
    ? { stopWrites }
    : { rate: rate ?? undefined, hold: hold || undefined, maxPauseMs: maxPauseMs ?? undefined, reversibleSeconds };
}

export function onlineFlags(form: OnlineForm): string[] {
  const { stopWrites, rate, hold, maxPauseMs, reversibleSeconds } = onlineInput(form);
  const reversible = reversibleSeconds && `${reversibleSeconds / 60}m`;
  return cliFlags({ 'stop-writes': stopWrites, rate, hold, 'max-pause': maxPauseMs, reversible });
}
