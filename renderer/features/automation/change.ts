import { revision, service } from '@renderer/app/service';
import { showError, toast } from '@renderer/app/toasts';
import type { CallInput, CallName } from '@shared/contract';

export const POLL_MS = 2000;

/** For a button that needs no form and loses nothing. */
export async function change<Name extends CallName>(name: Name, input: CallInput<Name>, done?: string): Promise<void> {
  await service.call(name, input).then(() => done && toast('success', done), showError);
  revision.value++;
}
