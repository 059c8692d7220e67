import type { Paged } from '@shared/contract/define';
import { shellCommand } from '@shared/shell';
import type { Command } from './command';
import { wholeNumber } from './options';

export interface PageOptions {
  limit?: number;
  cursor?: string;
  text?: string;
}

/** Adds the options of a list that comes in pages. `searched` says what `--text` looks in. */
export function paged(command: Command, searched: string, defaultLimit?: number): Command {
  return command
    .option('--text <text>', `only those with this in ${searched}`)
    .option('--limit <count>', 'how many at most', wholeNumber, defaultLimit)
    .option('--cursor <cursor>', 'go on where the page before ended');
}

export function nextPageNotice({ next }: Paged): string[] {
  return next ? [`There are more. For the next page, add ${shellCommand(['--cursor', next])}`] : [];
}
