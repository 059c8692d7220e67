import type { FastifyInstance, FastifyReply } from 'fastify';
import type { InviteSummary } from '@shared/agent/access';
import { errorInfo } from '@shared/errors';
import { checkFields } from '@shared/fields';
import type { Plan } from '@shared/plan';
import { findInvite, INVITE_PATH, useInvite } from '@main/automation/invites';
import { getPlan } from '@main/fleet/plans';
import { LIMITS, RateLimit } from '../limits';
import { problemOf, Refusal, refusal } from '../problems';
import type { Api } from '../route';
import { formPage, messagePage, PAGE_HEADERS, readyPage } from './html';

const CLOSED = {
  used: 'This invite has been used. If you did not get your password, ask whoever invited you for a new one.',
  expired: 'This invite has expired. Ask whoever invited you for a new one.',
  revoked: 'This invite was withdrawn. Ask whoever invited you for a new one.',
};
const FAILED = 'Something went wrong on our side. Try again in a moment, or tell whoever invited you.';

const send = (reply: FastifyReply, status: number, html: string): FastifyReply =>
  reply.code(status).headers(PAGE_HEADERS).send(html);

/** Heddle's own messages name servers and other customers, so a visitor gets none of them. */
function nameProblem(error: unknown): string | undefined {
  const { code } = errorInfo(error);
  if (code === 'invalid-name') return 'Use up to 100 characters, with at least one letter or digit.';
  return /-exists$|^tenant-unfinished$|^target-busy$/.test(code)
    ? 'That name is not available. Choose another.'
    : undefined;
}

export function addInvitePages(app: FastifyInstance, { service: { context }, signUps, log }: Api): void {
  const visits = new RateLimit(LIMITS.inviteRequests, 'requests');
  const options = { config: { isPublic: true }, bodyLimit: LIMITS.formBytes };
  type Request = { Params: { secret: string }; Body?: Map<string, string> };

  async function open(secret: string): Promise<{ invite: InviteSummary; plan: Plan }> {
    const invite = await findInvite(context, secret);
    if (!invite)
      throw refusal(404, 'invite-closed', 'There is no invite at this address. Check that the link is whole.', '');
    if (invite.state !== 'open') throw refusal(410, 'invite-closed', CLOSED[invite.state], '');
    return { invite, plan: await getPlan(context, invite.plan) };
  }

  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/x-www-form-urlencoded', { parseAs: 'string' }, (_request, body, done) =>
    done(null, new Map(new URLSearchParams(body as string))),
  );
  app.addHook('onRequest', async ({ ip }) => visits.count(ip));
  app.setErrorHandler((error, _request, reply) => {
    const { status, code, detail } = problemOf(error);
    const isVisitors = ['invite-closed', 'rate-limited', 'too-large', 'unsupported-media-type'].includes(code);
    if (!isVisitors) log.error('invite-failed', error);
    if (error instanceof Refusal && error.more.retryAfter) void reply.header('retry-after', error.more.retryAfter);
    const title = code === 'invite-closed' ? 'This link does not work' : 'That did not work';
    return send(reply, isVisitors ? status : 503, messagePage(title, isVisitors ? detail : FAILED));
  });

  app.get<Request>(`${INVITE_PATH}/:secret`, options, async ({ params }, reply) =>
    send(reply, 200, formPage((await open(params.secret)).plan)),
  );

  app.post<Request>(
    `${INVITE_PATH}/:secret`,
    options,
    async ({ params: { secret }, body = new Map<string, string>() }, reply) => {
      const { invite, plan } = await open(secret);
      const name = body.get('name')?.trim() ?? '';
      const given = Object.fromEntries(Object.keys(plan.fields ?? {}).map((key) => [key, body.get(key) ?? null]));
      const { values: fields, problems } = checkFields(plan.fields, given);
      const faults = new Map([...(name ? [] : [['name', 'This is required.'] as const]), ...problems]);
      if (faults.size > 0) return send(reply, 400, formPage(plan, body, faults));
      try {
        const login = await signUps.add({
          tenant: { name, plan: plan.name, server: invite.server, fields },
          actor: `invite ${invite.id}`,
          admit: async (store, job) =>
            useInvite(store, secret, { job: job!, tenant: name }, await context.catalog.now()),
        });
        return send(reply, 200, readyPage(login));
      } catch (error) {
        await open(secret);
        const problem = nameProblem(error);
        if (!problem) log.error('invite-failed', error, { invite: invite.id });
        return send(
          reply,
          problem ? 400 : 503,
          formPage(plan, body, new Map([problem ? ['name', problem] : ['', FAILED]])),
        );
      }
    },
  );
}
