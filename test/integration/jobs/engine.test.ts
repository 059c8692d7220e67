import { describe, expect, it } from 'vitest';
import { fleetObserver } from '@main/fleet/placements/observer';
import { Checkpoint, removeCheckpoints } from '@main/jobs/checkpoint';
import { JobEngine } from '@main/jobs/engine';
import { jobRecords } from '@main/jobs/records';
import { failAfterStep, useTestHome } from '../../support/test-home';

const heddle = useTestHome();

function engineFor(plans) {
  const definition = async (kind) => ({ prepare: async (_context, input) => input, plan: () => plans[kind] });
  return new JobEngine(heddle.context, { definition, parse: (_kind, input) => input }, fleetObserver);
}

function tracedPlan(lock, more = {}, steps = {}) {
  const trace = [];
  const step = (id) => ({
    id,
    title: id,
    statements: [],
    run: async (job) => trace.push(job.repeating ? `${id} again` : id),
    undo: async () => trace.push(`undo ${id}`),
    ...steps[id],
  });
  const plan = {
    title: `Work on ${lock}`,
    locks: [lock],
    steps: ['a', 'b', 'c'].map(step),
    result: () => ({ ok: true }),
    ...more,
  };
  return { trace, plan, engine: engineFor({ work: plan }) };
}

/** A step that runs until its job is stopped. */
function blockingStep() {
  let entered;
  const reached = new Promise((resolve) => (entered = resolve));
  const run = (job) =>
    new Promise((_resolve, reject) => {
      job.signal.addEventListener('abort', () => reject(job.signal.reason));
      entered(job.id);
    });
  return { reached, run };
}

const failAfter = (id) => failAfterStep((step) => step === id);

describe('a job', () => {
  it('resumes at the step that was not recorded, and once done changes nothing', async () => {
    const { trace, engine } = tracedPlan('resume');
    const { job, state, actions } = await engine.start('work', {}, failAfter('b'));
    expect({ state, actions }).toEqual({ state: 'failed', actions: ['resume', 'roll-back'] });
    expect((await heddle.service.call('jobs/show', { id: job })).steps.map((step) => step.state)).toEqual([
      'done',
      'failed',
      'pending',
    ]);

    expect(await engine.resume(job)).toMatchObject({ state: 'done', result: { ok: true } });
    expect(await engine.resume(job)).toMatchObject({ state: 'done', result: { ok: true } });
    expect(trace).toEqual(['a', 'b', 'b again', 'c']);
    const { events } = await heddle.service.call('audit/list', { text: job });
    expect(events.map((event) => event.outcome)).toEqual(['done', 'resumed', 'failed', 'started']);
  });

  it('rolls back the steps that were begun, last first', async () => {
    const { trace, engine } = tracedPlan('undo');
    const { job } = await engine.start('work', {}, failAfter('b'));
    const titles = new Set();
    const onEvent = ({ type, title }) => type === 'step' && titles.add(title);
    expect((await engine.rollBack(job, { onEvent })).state).toBe('rolled-back');
    expect([...titles]).toEqual(['Undo: b', 'Undo: a']);
    expect(trace).toEqual(['a', 'b', 'undo b', 'undo a']);
    await expect(engine.resume(job)).rejects.toMatchObject({ code: 'job-rolled-back' });
  });

  it('can only be finished after its point of no return', async () => {
    const { engine } = tracedPlan('switch', {}, { b: { pointOfNoReturn: true } });
    const { job, actions } = await engine.start('work', {}, failAfter('b'));
    expect(actions).toEqual(['resume']);
    await expect(engine.rollBack(job)).rejects.toMatchObject({ code: 'past-no-return' });
    await expect(engine.cancel(job)).rejects.toMatchObject({ code: 'past-no-return' });
    expect((await engine.resume(job)).state).toBe('done');
  });

  it('keeps secrets out of the preview and the catalog', async () => {
    const statement = {
      ...(await heddle.context.catalog.location()),
      cypher: 'RETURN $password',
      secrets: { password: 'hunter2-secret' },
    };
    const { engine } = tracedPlan(
      'secret',
      { result: () => ({ users: [{ password: 'hunter2-secret' }] }) },
      { a: { statements: [statement], run: undefined } },
    );
    expect((await engine.preview('work', {})).steps[0].statements[0].parameters).toEqual({ password: '********' });
    expect((await engine.start('work', {})).result).toEqual({ users: [{ password: 'hunter2-secret' }] });
    const stored = await (await heddle.context.catalog.database()).read('MATCH (n) RETURN n.document AS document');
    expect(JSON.stringify(stored)).not.toContain('hunter2');
  });

  it('resumes its child, which works under its lock', async () => {
    let attempts = 0;
    const flaky = async () => {
      if (attempts++ === 0) throw new Error('Not yet');
    };
    const child = tracedPlan('family', { keepsLocks: true }, { c: { run: flaky } });
    const parent = tracedPlan('family', {}, { b: { run: (job) => job.runJob('child', {}) } });
    const engine = engineFor({ parent: parent.plan, child: child.plan });
    const { job, error } = await engine.start('parent', {});
    expect(error.message).toBe('Not yet');
    expect((await engine.resume(job)).state).toBe('done');
    expect(child.trace).toEqual(['a', 'b']);
  });
});

describe('locks', () => {
  it('refuse a second job until the first is cancelled through the catalog', async () => {
    const { reached, run } = blockingStep();
    const first = tracedPlan('busy', {}, { b: { run } }).engine.start('work', {});
    const id = await reached;
    const { engine } = tracedPlan('busy');
    await expect(engine.start('work', {})).rejects.toMatchObject({ code: 'target-busy' });
    await expect(engine.resume(id)).rejects.toMatchObject({ code: 'target-busy' });
    expect((await engine.cancel(id)).state).toBe('cancelled');
    expect((await first).state).toBe('cancelled');
    expect((await engine.start('work', {})).state).toBe('done');
  });

  it('let no unconfirmed job in that has become destructive while it waited', async () => {
    const { reached, run } = blockingStep();
    const first = tracedPlan('patient', {}, { b: { run } }).engine.start('work', {});
    const { engine, plan, trace } = tracedPlan('patient');
    const id = await reached;
    const second = engine.start('work', {}, { unconfirmed: true, waitSeconds: 600 }).catch((error) => error);
    plan.confirmation = { name: 'patient', loses: 'All is lost.' };
    await engine.cancel(id);
    await first;
    expect([await second, trace]).toMatchObject([{ code: 'confirmation-needed', badInput: true }, []]);
  });

  it('stay with a failed job that keeps them', async () => {
    const { engine } = tracedPlan('kept', { keepsLocks: true });
    const { job } = await engine.start('work', {}, failAfter('a'));
    await expect(engine.start('work', {})).rejects.toThrow(`unfinished job ${job}`);
    await engine.rollBack(job);
    expect((await engine.start('work', {})).state).toBe('done');
  });

  it("are taken from another computer's job once it has been silent, and not before", async () => {
    const { engine } = tracedPlan('remote');
    const { job } = await engine.start('work', {}, failAfter('a'));
    const heardAt = (time) =>
      heddle.context.catalog.records(jobRecords).update(job, (record) => ({
        ...record,
        state: 'running',
        owner: { host: 'elsewhere', pid: 1, run: 'theirs' },
        heartbeatAt: new Date(time).toISOString(),
      }));
    await heardAt(Date.now() + 600_000);
    await expect(engine.resume(job)).rejects.toMatchObject({ code: 'target-busy' });
    await heardAt(Date.now() - 120_000);
    expect((await heddle.service.call('jobs/show', { id: job })).state).toBe('interrupted');
    expect((await engine.resume(job)).state).toBe('done');
  });

  it('stop a process that has lost them, and leave the record to the new owner', async () => {
    const { reached, run } = blockingStep();
    const slow = tracedPlan('lost', {}, { b: { run } }).engine.start('work', {});
    const jobs = heddle.context.catalog.records(jobRecords);
    const id = await reached;
    await jobs.update(id, (record) => ({ ...record, owner: { ...record.owner, run: 'newer' } }));
    expect((await slow).error.code).toBe('lock-lost');
    expect((await jobs.get(id)).state).toBe('running');
  });
});

it('a checkpoint lets a batch land once, and shuts out an earlier generation', async () => {
  const database = await heddle.context.catalog.database();
  const [old, next] = [1, 2].map((generation) => new Checkpoint(database, { id: 'job', generation }, 'rows'));
  const advance = (checkpoint, from, to) =>
    database.transaction((transaction) => checkpoint.advance(transaction, from, to));
  expect(await old.claim()).toBe(0);
  expect([await advance(old, 0, 10), await advance(old, 0, 10)]).toEqual([true, false]);
  expect(await next.claim()).toBe(10);
  await expect(advance(old, 10, 20)).rejects.toMatchObject({ code: 'lock-lost' });
  await expect(old.claim()).rejects.toMatchObject({ code: 'lock-lost' });
  expect(await advance(next, 10, 15)).toBe(true);
  await removeCheckpoints(database, 'job');
  await expect(advance(next, 15, 20)).rejects.toMatchObject({ code: 'lock-lost' });
});
