import { z } from 'zod';
import { PROVIDER_DEFAULTS } from '@shared/embeddings/model';
import type { ChatEndpoint, PhrasingKind } from '@shared/embeddings/search';
import { HeddleError } from '@shared/errors';
import type { Context } from '@main/catalog/context';
import { Endpoint } from './providers/endpoint';

const MOST_PARTS = 4;

const INSTRUCTIONS: Record<PhrasingKind, string> = {
  answer: "Write two sentences that a document which answers the user's question could contain. Reply with them only.",
  general: "Write one more general question behind the user's question. Reply with that question only.",
  parts: `Split the user's question into at most ${MOST_PARTS} simpler questions. Reply with them only, one a line.`,
};

const message = z.object({ message: z.object({ content: z.string() }) });
const completion = z.object({ choices: z.array(message) });

const CHAT_APIS = {
  openai: {
    path: '/chat/completions',
    content: (reply: unknown) => completion.safeParse(reply).data?.choices[0]?.message.content,
  },
  ollama: { path: '/api/chat', content: (reply: unknown) => message.safeParse(reply).data?.message.content },
};

function phrasingsIn(kind: PhrasingKind, content: string): string[] {
  const text = content.replace(/^\s*<think>.*?<\/think>/s, '').trim();
  const lines =
    kind === 'parts' ? text.split('\n').map((line) => line.replace(/^\s*(\d+[.)]|[-*•])\s+/, '').trim()) : [text];
  return lines.filter(Boolean).slice(0, MOST_PARTS);
}

/** Asks a chat model for other ways to put a question. It sees the question and no data. */
export async function writePhrasings(
  context: Context,
  chat: ChatEndpoint,
  question: string,
  signal: AbortSignal,
): Promise<string[]> {
  const url = chat.url?.replace(/\/+$/, '') ?? PROVIDER_DEFAULTS[chat.kind].url ?? '';
  const endpoint = await Endpoint.open(context, url);
  const api = CHAT_APIS[chat.kind];
  const written = await Promise.all(
    chat.write.map(async (kind) => {
      const messages = [
        { role: 'system', content: INSTRUCTIONS[kind] },
        { role: 'user', content: question },
      ];
      const content = api.content(
        await endpoint.post(api.path, { model: chat.model, messages, stream: false }, signal),
      );
      if (content !== undefined) return phrasingsIn(kind, content);
      throw new HeddleError('provider-failed', `${url} answered without a message.`, {
        remedy: 'Check that it is a chat endpoint of this kind, or search without one.',
      });
    }),
  );
  return written.flat();
}
