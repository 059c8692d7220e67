import { z } from 'zod';
import type { ErrorInfo } from './errors';
import type { JobEvent, Progress } from './jobs';

const fileFilters = z.array(z.object({ name: z.string(), extensions: z.array(z.string()) })).optional();
const saveOptions = z.object({ name: z.string().min(1), title: z.string().optional(), filters: fileFilters });
const requestId = z.string().min(1).max(100);
const terms = z.object({ expect: z.string(), waitSeconds: z.number(), reason: z.string() }).partial().optional();

/** One use of the `Service`, as data. The service checks `input` against its own contract. */
export const serviceRequest = z.discriminatedUnion('method', [
  z.object({ method: z.enum(['call', 'previewJob', 'runJob']), name: z.string(), input: z.unknown(), terms }),
  z.object({ method: z.enum(['resumeJob', 'rollBackJob']), job: z.string().min(1), terms }),
]);
export type ServiceRequest = z.infer<typeof serviceRequest>;

/** What a request reports before it is answered. */
export type ServiceUpdate = { progress: Progress } | { event: JobEvent };

/** Everything that the window may ask of the main process, which checks each message against this. */
export const desktopRequests = {
  useService: z.object({ id: requestId, request: serviceRequest }),
  abortRequest: z.object({ id: requestId }),
  pickFiles: z.object({
    title: z.string().optional(),
    filters: fileFilters,
    multiple: z.boolean().optional(),
    folder: z.boolean().optional(),
  }),
  pickSavePath: saveOptions,
  admitDroppedFiles: z.object({ paths: z.array(z.string().min(1)) }),
  saveText: saveOptions.extend({ text: z.string(), secret: z.boolean().optional() }),
  saveCopy: z.object({ path: z.string().min(1) }),
  showInFolder: z.object({ path: z.string().min(1) }),
  copyText: z.object({ text: z.string() }),
  copyDiagnostics: z.object({}),
  answerPassword: z.object({ id: requestId, password: z.string().nullable() }),
};

interface DesktopAnswers {
  useService: unknown;
  abortRequest: void;
  pickFiles: string[];
  pickSavePath: string | null;
  admitDroppedFiles: string[];
  saveText: string | null;
  saveCopy: string | null;
  showInFolder: void;
  copyText: void;
  copyDiagnostics: void;
  answerPassword: void;
}

export type DesktopRequest = keyof typeof desktopRequests;
export type DesktopInput<Name extends DesktopRequest> = z.infer<(typeof desktopRequests)[Name]>;
export type DesktopAnswer<Name extends DesktopRequest> = DesktopAnswers[Name];

/** An error loses its fields on the way between processes, so it travels as data. */
export type Reply<Value = unknown> = { ok: true; value: Value } | { ok: false; error: ErrorInfo };

/** Everything that the main process tells the window. */
export type DesktopEvent =
  | { type: 'service-update'; id: string; update: ServiceUpdate }
  | { type: 'ask-password'; id: string; question: string }
  | { type: 'notice'; message: string }
  | { type: 'open-page'; path: string }
  | { type: 'open-palette' };

type BridgedRequest = Exclude<DesktopRequest, 'admitDroppedFiles'>;

/** `window.heddle`, as the preload script exposes it. */
export type DesktopBridge<DroppedFile> = {
  [Name in BridgedRequest]: (input: DesktopInput<Name>) => Promise<Reply<DesktopAnswer<Name>>>;
} & {
  /** Takes the files themselves, so that a page cannot name a path that nobody dropped. */
  admitDroppedFiles(files: DroppedFile[]): Promise<Reply<string[]>>;
  onEvent(listener: (event: DesktopEvent) => void): void;
  platform: string;
};
