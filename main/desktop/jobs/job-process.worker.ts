// The utility process in which the desktop app runs jobs, previews and heavy calls.
import { createService } from '@main/service';
import type { FromJobProcess, ToJobProcess } from './job-messages';
import { perform, replyTo } from '../requests';

const send = (message: FromJobProcess): void => process.parentPort.postMessage(message);

const running = new Map<number, AbortController>();
const questions: ((password?: string) => void)[] = [];
let received: Record<string, string> = {};

const service = createService({
  home: process.argv[2],
  readCommand: async (words, folder) => (await import('@main/cli/reading')).readCommand(words, folder),
  onNotice: (message) => send({ type: 'notice', message }),
  askPassword: (question) =>
    new Promise((resolve) => send({ type: 'ask-password', id: questions.push(resolve) - 1, question })),
});
const { log, secrets, servers } = service.context;

function takePasswords(passwords: Record<string, string>): void {
  for (const account of Object.keys(received)) delete secrets.session[account];
  Object.assign(secrets.session, (received = passwords));
}

function reportServer(): void {
  if (servers.local.startedHere) send({ type: 'started-server' });
}

async function answer({ id, request, passwords }: Extract<ToJobProcess, { type: 'request' }>): Promise<void> {
  const controller = new AbortController();
  running.set(id, controller);
  takePasswords(passwords);
  const reply = await replyTo(() =>
    perform(service, request, {
      signal: controller.signal,
      onUpdate(update) {
        if ('event' in update && update.event.type === 'started') reportServer();
        send({ type: 'update', id, update });
      },
    }),
  );
  running.delete(id);
  reportServer();
  const added = Object.entries(secrets.session).filter(([account, secret]) => received[account] !== secret);
  send({ type: 'reply', id, reply, newPasswords: Object.fromEntries(added) });
}

process.parentPort.on('message', ({ data: message }: { data: ToJobProcess }) => {
  if (message.type === 'request') void answer(message);
  else if (message.type === 'abort') running.get(message.id)?.abort();
  else if (message.type === 'password') questions[message.id](message.password);
  else if (message.type === 'forget-server') servers.forget(message.server);
  else void service.close().finally(() => process.exit(0));
});

// Electron would only warn, and leave a job hanging. Ending here shows it as interrupted, ready to resume.
for (const event of ['uncaughtException', 'unhandledRejection'] as const) {
  process.on(event, (error: unknown) => {
    log.error('The job process failed', error);
    process.exit(1);
  });
}
