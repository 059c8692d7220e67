import type { JobEvent, Progress, TimedProgress } from '@shared/jobs';
import { millisecondsText } from '@shared/online-text';
import { printable } from './text';

const BAR_WIDTH = 24;
const PLAIN_LINE_EVERY_MS = 1000;

function describe({ unit, done, total, lagMs, perSecond, secondsLeft }: Progress & Partial<TimedProgress>): string {
  const amount = (value: number): string => value.toLocaleString('en-US');
  return [
    `${amount(done)}${total ? ` of ${amount(total)}` : ''} ${unit}`,
    ...(lagMs === undefined ? [] : [`${millisecondsText(lagMs)} behind`]),
    ...(perSecond ? [`${amount(perSecond)} a second`] : []),
    ...(secondsLeft ? [`${secondsLeft < 120 ? `${secondsLeft} s` : `${Math.round(secondsLeft / 60)} min`} left`] : []),
  ].join(', ');
}

function bar(fraction: number): string {
  const filled = Math.round(Math.min(1, Math.max(0, fraction)) * BAR_WIDTH);
  return `${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} `;
}

/** Progress and warnings on standard error: a bar on a terminal, plain lines elsewhere. */
export class ProgressDisplay {
  private hasLiveLine = false;
  private plainLineAt = -Infinity;

  constructor(private readonly stream: NodeJS.WriteStream) {}

  line(text: string): void {
    this.clear();
    this.stream.write(`${printable(text)}\n`);
  }

  clear(): void {
    if (this.hasLiveLine) this.stream.write('\r\x1b[K');
    this.hasLiveLine = false;
  }

  progress(progress: Progress): void {
    const fraction = progress.fraction ?? (progress.total ? progress.done / progress.total : undefined);
    if (this.stream.isTTY) {
      this.live(`  ${fraction === undefined ? '' : bar(fraction)}${describe(progress)}`);
    } else if (performance.now() - this.plainLineAt >= PLAIN_LINE_EVERY_MS) {
      this.plainLineAt = performance.now();
      this.line(`  ${describe(progress)}`);
    }
  }

  event(event: JobEvent): void {
    if (event.type === 'started') this.line(`Job ${event.job}: ${event.title}`);
    else if (event.type === 'notice') this.line(`Note: ${event.message}`);
    else if (event.type === 'progress') this.progress(event.progress);
    else if (!this.stream.isTTY) this.line(`${event.state}: ${event.title}`);
    else if (event.state === 'running') this.live(`… ${event.title}`);
    else this.line(`${event.state === 'done' ? '✓' : event.state === 'undone' ? '↩' : '✗'} ${event.title}`);
  }

  private live(text: string): void {
    this.clear();
    this.stream.write(printable(text).slice(0, (this.stream.columns || 80) - 1));
    this.hasLiveLine = true;
  }
}
