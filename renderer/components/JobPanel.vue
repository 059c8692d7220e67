<script setup lang="ts" generic="Kind extends JobKind">
import { ENDS_IN_PASSWORDS } from '@shared/agent/passwords';
import type { JobDetails, JobInput, JobKind, JobResult } from '@shared/contract';
import type { JobAction, JobOutcome } from '@shared/jobs';
import { waitingText } from '@shared/online-text';
import type { RunOptions } from '@shared/service';
import { NButton, NInput } from 'naive-ui';
import { computed, onScopeDispose, ref, watch } from 'vue';
import { service } from '../app/service';
import CliCommand from './CliCommand.vue';
import ErrorNotice from './ErrorNotice.vue';
import FormField from './FormField.vue';
import JobLater from './JobLater.vue';
import JobOrders from './JobOrders.vue';
import JobProgress from './JobProgress.vue';
import JobRecovery from './JobRecovery.vue';
import JobSteps from './JobSteps.vue';
import LoadingState from './LoadingState.vue';
import NoticeBox from './NoticeBox.vue';
import StateTag from './StateTag.vue';
import { useAction, useCall } from './use-call';
import { useJobRun } from './use-job-run';

type Outcome = JobOutcome<JobResult<Kind>>;

const props = defineProps<{
  kind: Kind;
  /** Undefined while the form is incomplete. Each change makes a new preview. */
  input: JobInput<Kind> | undefined;
  /** The verb on the button: `Create tenant`. */
  action: string;
  /** The words after `heddle` that do the same. */
  cli?: string[];
  /** The preview waits for a click, for one that is slow. */
  manual?: boolean;
  /** The click that opened the panel was the go-ahead, so the job starts as soon as its preview is there. */
  atOnce?: boolean;
}>();
const emit = defineEmits<{ done: [result: JobResult<Kind>]; ended: [outcome: Outcome]; busy: [running: boolean] }>();
defineSlots<{
  details?(props: { details: JobDetails<Kind> }): unknown;
  result?(props: { result: JobResult<Kind>; outcome: Outcome }): unknown;
  buttons?(props: { running: boolean; ended: boolean }): unknown;
}>();

const TYPING_PAUSE_MS = 350;
const WAIT_SECONDS = 3600;
/** The jobs that it makes sense to run again and again. The CLI schedules any. */
const REPEATED = /^(import|embed(-saved)?|link|migrate|shards-(roll|repair)|schema-(push|fix)|tenant-(export|repair))$/;

const previewing = useAction((options) => service.previewJob(props.kind, props.input as JobInput<Kind>, options));
const { data: preview, error: previewError, loading: previewLoading, progress: previewProgress } = previewing;
const { state, follow, cancel, reset } = useJobRun<JobResult<Kind>>();
const record = useCall('jobs/show', () => (state.running && state.job ? { id: state.job } : undefined), {
  afterJobs: false,
  pollMs: 1000,
});
const typedName = ref('');
const reason = ref('');
const waiting = ref(false);
let pause: ReturnType<typeof setTimeout> | undefined;

const started = computed(() => state.job !== undefined);
// Until the record says otherwise, a job that runs can be cancelled.
const actions = computed<JobAction[]>(() =>
  record.data.value?.state === 'running' ? record.data.value.actions : ['cancel'],
);
const stale = computed(() => waiting.value || previewLoading.value);
const confirmed = computed(() => !preview.value?.confirmation || typedName.value === preview.value.confirmation.name);
const ready = computed(() => preview.value !== undefined && !stale.value && confirmed.value);
const isOutdated = computed(() => state.outcome?.error?.code === 'job-outdated');
const notices = computed(() => [...new Set([...(preview.value?.notices ?? []), ...state.notices])]);

async function loadPreview(): Promise<void> {
  waiting.value = false;
  await previewing.run();
  if (previewError.value) preview.value = undefined;
  else if (props.atOnce) await start();
}

function startOver(delayMs = 0): void {
  if (state.running) return;
  clearTimeout(pause);
  previewing.cancel();
  reset();
  typedName.value = '';
  previewError.value = undefined;
  waiting.value = props.input !== undefined && !props.manual;
  if (waiting.value) pause = setTimeout(loadPreview, delayMs);
  else preview.value = undefined;
}

watch(
  () => JSON.stringify([props.kind, props.input]),
  (_now, before) => {
    // A form that is cleared after its job must not take the result away with it.
    if (props.input !== undefined || !started.value) startOver(before ? TYPING_PAUSE_MS : 0);
  },
  { immediate: true },
);
onScopeDispose(() => clearTimeout(pause));

async function run(start: (options: RunOptions) => Promise<JobOutcome>): Promise<void> {
  if (state.running) return;
  emit('busy', true);
  const outcome = await follow(start as (options: RunOptions) => Promise<Outcome>);
  emit('busy', false);
  if (outcome) emit('ended', outcome);
  if (outcome?.state === 'done') emit('done', outcome.result as JobResult<Kind>);
}

async function start(waitSeconds?: number): Promise<void> {
  if (!ready.value) return;
  const terms = { expect: preview.value?.previewId, reason: reason.value.trim() || undefined, waitSeconds };
  await run((options) => service.runJob(props.kind, props.input as JobInput<Kind>, { ...options, ...terms }));
  if (state.error?.code !== 'preview-changed') return;
  // The operator decides again, on what is true now.
  state.error = { ...state.error, remedy: 'The preview below is the new one.' };
  typedName.value = '';
  await previewing.run();
  if (previewError.value) preview.value = undefined;
}

defineExpose({ startOver });
</script>

<template>
  <div class="stack job-panel" :data-job-state="state.running ? 'running' : state.outcome?.state">
    <div v-if="started" class="row" role="status">
      <strong class="grow">{{ state.title }}</strong>
      <StateTag :state="state.running ? 'running' : (state.outcome?.state ?? 'interrupted')" />
    </div>
    <ErrorNotice :error="previewError" @retry="loadPreview" />
    <template v-if="!state.running">
      <ErrorNotice :error="state.error ?? state.outcome?.error" />
      <slot
        v-if="state.outcome?.result !== undefined"
        name="result"
        :result="state.outcome.result"
        :outcome="state.outcome"
      />
    </template>
    <NoticeBox v-if="waitingText(actions)">{{ waitingText(actions) }}</NoticeBox>
    <JobProgress v-if="state.progress" :progress="state.progress" />
    <JobProgress v-else-if="previewProgress" :progress="previewProgress" />
    <LoadingState v-else-if="state.running && !started" label="Waiting to start…" />
    <LoadingState v-else-if="stale && !preview" label="Preparing the preview…" />

    <div v-if="preview || started" class="stack" :aria-busy="stale" :data-loading="stale || undefined">
      <NoticeBox v-if="notices.length > 0" tone="warning">
        <div class="stack tight">
          <p v-for="notice in notices" :key="notice">{{ notice }}</p>
        </div>
      </NoticeBox>
      <slot v-if="preview && !started" name="details" :details="preview.details" />
      <template v-if="preview?.confirmation && !started">
        <NoticeBox tone="error" :title="preview.confirmation.heading ?? 'This cannot be undone'">{{
          preview.confirmation.loses
        }}</NoticeBox>
        <FormField :label="`Type ${preview.confirmation.name} to confirm`">
          <NInput v-model:value="typedName" placeholder="" @keydown.enter="start()" />
        </FormField>
        <FormField label="Reason" hint="Optional. It goes into the audit trail.">
          <NInput v-model:value="reason" placeholder="" />
        </FormField>
      </template>
      <JobSteps v-if="started" :steps="state.steps" />
      <div v-else-if="preview" class="stack tight">
        <p>
          <strong>Preview</strong> <span class="muted">· {{ preview.title }}. Nothing has changed yet.</span>
        </p>
        <JobSteps v-if="preview.steps.length > 0" :steps="preview.steps" />
      </div>
    </div>

    <CliCommand v-if="cli && input !== undefined" :args="cli" />

    <div class="row buttons">
      <RouterLink
        v-if="started && !state.running && state.outcome?.state !== 'done'"
        :to="`/jobs/${state.job}`"
        class="grow"
      >
        Show in Jobs
      </RouterLink>
      <slot name="buttons" :running="state.running" :ended="started && !state.running" />
      <JobLater
        v-if="preview && !started && !state.running && !atOnce && !ENDS_IN_PASSWORDS.includes(kind)"
        :work="{ kind, input, unconfirmed: !preview.confirmation, reason: reason.trim() || undefined }"
        :cli="REPEATED.test(kind) ? cli : undefined"
        :preview-id="preview.previewId"
        :disabled="!ready"
      />
      <NButton v-if="!started && state.error?.code === 'target-busy'" :disabled="!ready" @click="start(WAIT_SECONDS)">
        Wait, then start
      </NButton>
      <template v-if="state.running">
        <NButton v-if="actions.includes('cancel')" :loading="state.cancelling" @click="cancel">Cancel job</NButton>
        <JobOrders v-if="state.job" :id="state.job" :actions :reload="record.reload" />
      </template>
      <template v-else-if="started">
        <NButton v-if="state.outcome?.state === 'rolled-back' || isOutdated" @click="startOver()">Start over</NButton>
        <JobRecovery
          :kind
          :actions="state.outcome?.actions ?? ['resume']"
          @resume="run((options) => service.resumeJob(state.job!, options))"
          @roll-back="run((options) => service.rollBackJob(state.job!, options))"
        />
      </template>
      <template v-else-if="manual && !preview">
        <NButton v-if="previewLoading" @click="previewing.cancel">Stop the preview</NButton>
        <NButton v-else type="primary" :disabled="input === undefined" @click="loadPreview">Preview</NButton>
      </template>
      <NButton v-else :type="preview?.confirmation ? 'error' : 'primary'" :disabled="!ready" @click="start()">
        {{ action }}
      </NButton>
    </div>
  </div>
</template>

<style scoped>
.buttons {
  justify-content: flex-end;
}
</style>
