<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import { cliFlags } from '@renderer/components/cli-flags';
import { formatDuration } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import TimeAgo from '@renderer/components/TimeAgo.vue';
import { useCall } from '@renderer/components/use-call';
import type { BackupSummary } from '@shared/backups';
import { NButton, NCheckbox } from 'naive-ui';
import { computed, ref } from 'vue';
import BackupTable from './BackupTable.vue';
import BackupTimeline from './BackupTimeline.vue';
import DrillOutcome from './DrillOutcome.vue';
import StoreSelect from './StoreSelect.vue';
import { formatMoment, policyText } from './words';

const { name } = defineProps<{ name: string; server: string; plan: string }>();

const listed = useCall('backups/list', () => ({ name }));
const { data: standing } = useCall('backups/status', () => ({ name }));
const { data: known } = useCall('stores/list', {});
const latest = computed(() => listed.data.value?.backups[0]);
const lastDrill = computed(() => standing.value?.status?.lastDrill);

const [dialog, restoring] = [ref<'run' | 'drill'>(), ref<BackupSummary>()];
const [store, changes] = [ref<string | null>(null), ref(false)];

function backUp(): void {
  store.value = standing.value?.policy?.store ?? latest.value?.store ?? known.value!.stores[0].name;
  [dialog.value, changes.value] = ['run', false];
}
</script>

<template>
  <SectionCard
    title="Backups"
    :description="standing && (standing.policy ? policyText(standing.policy) : `Plan ${plan} has no backup policy.`)"
  >
    <template #actions>
      <RouterLink v-if="known?.stores.length === 0" to="/plans/+stores">Add a store</RouterLink>
      <NButton v-else :disabled="!known" @click="backUp">Back up</NButton>
      <template v-if="latest">
        <NButton @click="dialog = 'drill'">Drill</NButton>
        <NButton @click="restoring = latest">Restore</NButton>
      </template>
    </template>
    <CallResult v-slot="{ data }" :call="listed">
      <NoticeBox v-if="lastDrill?.restored === false" tone="error" title="The last drill failed">{{
        lastDrill.error
      }}</NoticeBox>
      <template v-if="latest">
        <p>
          The latest moment that can be restored is {{ formatMoment(latest.until) }}.
          <template v-if="lastDrill?.restored">
            A drill last proved a restore <TimeAgo :time="lastDrill.at" />, in {{ formatDuration(lastDrill.seconds) }}.
          </template>
          <template v-else-if="!lastDrill">No drill has proven a restore yet.</template>
        </p>
        <BackupTimeline :backups="data.backups" />
      </template>
      <p v-else class="muted">
        Nothing can be restored yet. {{ known?.stores.length === 0 ? 'Add a store. Then back' : 'Back' }} the tenant up
        here, or have an agent do that by <RouterLink :to="`/plans/${plan}`">its plan's policy</RouterLink>.
      </p>
      <BackupTable v-model:chosen="restoring" :list="data" :home="server" />
    </CallResult>
  </SectionCard>

  <JobDialog
    v-if="dialog === 'run' && store"
    show
    :title="`Back up ${name}`"
    kind="backup-run"
    action="Back up"
    :input="{ name, store, changes }"
    :cli="['backup', 'run', name, ...cliFlags({ store, changes })]"
    @update:show="dialog = undefined"
  >
    <StoreSelect v-model="store" />
    <NCheckbox v-model:checked="changes" :disabled="!latest">Add only the changes since the last backup</NCheckbox>
    <template #result="{ result }">
      <NoticeBox tone="success" title="Stored and verified">
        Backup {{ result.backup }} reaches up to {{ formatMoment(result.until) }}.
      </NoticeBox>
    </template>
  </JobDialog>
  <JobDialog
    v-if="dialog === 'drill'"
    show
    :title="`Drill the restore of ${name}`"
    kind="backup-drill"
    action="Start the drill"
    :input="{ name }"
    :cli="['backup', 'drill', name]"
    @update:show="dialog = undefined"
  >
    <p>The latest moment is restored into scratch databases, which are compared with the backup and then dropped.</p>
    <template #result="{ result }"><DrillOutcome :result /></template>
  </JobDialog>
</template>
