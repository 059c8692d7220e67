import type { Reply, ServiceRequest, ServiceUpdate } from '@shared/desktop';

/** Secrets that no keychain took. Both processes need them, and they stay out of arguments and files. */
type Passwords = Record<string, string>;

export type ToJobProcess =
  | { type: 'request'; id: number; request: ServiceRequest; passwords: Passwords }
  | { type: 'abort'; id: number }
  | { type: 'password'; id: number; password?: string }
  | { type: 'forget-server'; server: string }
  | { type: 'close' };

export type FromJobProcess =
  | { type: 'update'; id: number; update: ServiceUpdate }
  | { type: 'reply'; id: number; reply: Reply; newPasswords: Passwords }
  | { type: 'ask-password'; id: number; question: string }
  | { type: 'notice'; message: string }
  | { type: 'started-server' };
