<script setup lang="ts">
import { revision, service } from '@renderer/app/service';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import FactList from '@renderer/components/FactList.vue';
import { formatDuration, formatTime } from '@renderer/components/format';
import JobOrders from '@renderer/components/JobOrders.vue';
import JobProgress from '@renderer/components/JobProgress.vue';
import JobRecovery from '@renderer/components/JobRecovery.vue';
import JobSteps from '@renderer/components/JobSteps.vue';
import ModalDialog from '@renderer/components/ModalDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import { useJobRun } from '@renderer/components/use-job-run';
import { abandonWarning } from '@shared/jobs';
import { offeredOrders, waitingText } from '@shared/online-text';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import { secondsTaken } from './job-facts';
import JobResult from './JobResult.vue';

const { id } = defineProps<{ id: string }>();

const record = useCall('jobs/show', () => ({ id }), { pollMs: 1000 });
const { state: own, follow } = useJobRun();
const { run: cancel, loading: cancelling, error: cancelError } = useAction(() => service.call('jobs/cancel', { id }));

const asking = ref(false);
const abandoning = useAction(() => service.call('jobs/abandon', { id }));

async function abandon(): Promise<void> {
  asking.value = false;
  await abandoning.run();
  revision.value++;
}

const job = record.data;
const isStopped = computed(() => ['failed', 'cancelled', 'interrupted'].includes(job.value?.state ?? ''));
const isOwn = computed(() => own.job === id);
const running = computed(() => (isOwn.value && own.running) || job.value?.state === 'running');
// The record of a job that this page has just resumed is a moment behind.
const mayCancel = computed(() =>
  job.value?.state === 'running'
    ? job.value.actions.includes('cancel')
    : running.value || job.value?.state === 'interrupted',
);
const steps = computed(() => (isOwn.value && own.running ? own.steps : (job.value?.steps ?? [])));
const progress = computed(() => (isOwn.value && own.running ? own.progress : job.value?.progress));
// Only the answer to a resume holds a password that was issued anew. The record never does.
const result = computed(() => (isOwn.value ? own.outcome?.result : undefined) ?? job.value?.result);

const facts = computed(() => {
  if (!job.value) return {};
  const { kind, startedBy, startedAt, endedAt } = job.value;
  const seconds = secondsTaken(job.value);
  return {
    ID: id,
    Kind: kind,
    'Started by': startedBy,
    Started: formatTime(startedAt),
    Ended: endedAt && formatTime(endedAt),
    Took: seconds === undefined ? undefined : formatDuration(seconds),
  };
});
</script>

<template>
  <PageFrame :title="job?.title ?? 'Job'" :back="{ title: 'Jobs', to: '/jobs' }">
    <template #badge><StateTag v-if="job" :state="running ? 'running' : job.state" /></template>
    <template #actions>
      <NButton v-if="isStopped && !running" :loading="abandoning.loading.value" @click="asking = true">Abandon</NButton>
      <NButton v-if="mayCancel" :loading="cancelling" @click="cancel()">Cancel job</NButton>
      <JobOrders v-if="job && running" :id :key="id" :actions="job.actions" :reload="record.reload" />
      <JobRecovery
        v-if="job && !running && !own.running"
        :kind="job.kind"
        :actions="job.actions"
        @resume="follow((options) => service.resumeJob(id, options))"
        @roll-back="follow((options) => service.rollBackJob(id, options))"
      />
    </template>
    <CallResult v-slot="{ data }" :call="record">
      <ErrorNotice :error="cancelError ?? abandoning.error.value ?? own.error ?? (running ? undefined : data.error)" />
      <NoticeBox v-if="!running && data.state === 'interrupted'" tone="warning">
        The process that ran this job ended before the job did. Resuming continues where it stopped. Cancelling opens
        its fence, if it has one, and undoes nothing.
      </NoticeBox>
      <NoticeBox v-if="waitingText(data.actions)">{{ waitingText(data.actions) }}</NoticeBox>
      <NoticeBox v-for="notice in isOwn ? own.notices : []" :key="notice" tone="warning">{{ notice }}</NoticeBox>
      <div class="columns">
        <div class="stack">
          <SectionCard v-if="progress && (running || !['done', 'rolled-back'].includes(data.state))" title="Progress">
            <JobProgress
              :progress="running ? progress : { ...progress, perSecond: 0, secondsLeft: undefined, lagMs: undefined }"
            />
          </SectionCard>
          <SectionCard v-if="result != null && !running" title="Result">
            <JobResult :kind="data.kind" :job="id" :result />
          </SectionCard>
          <SectionCard title="Steps"><JobSteps :steps /></SectionCard>
        </div>
        <SectionCard title="Details">
          <FactList :facts />
          <CliCommand v-for="{ order } in offeredOrders(data.actions)" :key="order" :args="['job', order, id]" />
          <CliCommand v-if="running && mayCancel" :args="['job', 'cancel', id]" />
          <CliCommand v-else-if="data.actions.includes('resume')" :args="['job', 'resume', id]" />
          <CliCommand v-else-if="data.actions.includes('roll-back')" :args="['job', 'roll-back', id]" />
        </SectionCard>
      </div>
    </CallResult>
    <ModalDialog v-if="job" v-model:show="asking" title="Abandon this job?" :width="440">
      <p>{{ abandonWarning(job) }} Its locks and its fence go.</p>
      <CliCommand :args="['job', 'abandon', id]" />
      <template #actions>
        <NButton @click="asking = false">Keep it</NButton>
        <NButton type="error" @click="abandon">Abandon the job</NButton>
      </template>
    </ModalDialog>
  </PageFrame>
</template>

<style scoped>
.columns {
  display: grid;
  grid-template-columns: minmax(0, 1fr) 300px;
  align-items: start;
  gap: 16px;
}
</style>
