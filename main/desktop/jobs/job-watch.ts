import { Notification, type BrowserWindow } from 'electron';
import { fractionDone, type JobEvent } from '@shared/jobs';
import { tellWindow } from '../ipc';
import { bringForward } from '../window/window';

const LONG_JOB_MS = 10_000;
const NO_BAR = -1;
const BAR_WITHOUT_FRACTION = 2;

interface Watched {
  job: string;
  title: string;
  since: number;
  fraction?: number;
}

/** Shows this app's jobs outside its window: in the task bar, and by a notification when a long one ends. */
export class JobWatch {
  private readonly byRequest = new Map<string, Watched>();
  /** One that is collected as garbage no longer answers a click. */
  private notification?: Notification;

  constructor(private readonly window: BrowserWindow) {}

  get titles(): string[] {
    return [...this.byRequest.values()].map((watched) => watched.title);
  }

  onEvent(request: string, event: JobEvent): void {
    if (event.type === 'started')
      this.byRequest.set(request, { job: event.job, title: event.title, since: Date.now() });
    const watched = this.byRequest.get(request);
    if (watched && event.type === 'progress') watched.fraction = fractionDone(event.progress);
    this.showProgress();
  }

  onEnd(request: string, state: string): void {
    const watched = this.byRequest.get(request);
    this.byRequest.delete(request);
    if (!watched || this.window.isDestroyed()) return;
    this.showProgress();
    if (Date.now() - watched.since < LONG_JOB_MS || this.window.isFocused() || !Notification.isSupported()) return;
    this.notification = new Notification({ title: `Job ${state.replace('-', ' ')}`, body: watched.title }).on(
      'click',
      () => {
        bringForward(this.window);
        tellWindow(this.window, { type: 'open-page', path: `/jobs/${watched.job}` });
      },
    );
    this.notification.show();
  }

  private showProgress(): void {
    if (this.window.isDestroyed()) return;
    const fractions = [...this.byRequest.values()].map((watched) => watched.fraction ?? BAR_WITHOUT_FRACTION);
    this.window.setProgressBar(fractions.length > 0 ? Math.min(...fractions) : NO_BAR);
  }
}
