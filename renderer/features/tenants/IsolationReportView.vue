<script setup lang="ts">
import { leaveOutFlags } from '@renderer/components/cli-flags';
import { formatCount } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import LeaveOutFields from '@renderer/components/LeaveOutFields.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import StateTag from '@renderer/components/StateTag.vue';
import type { Finding, IsolationReport } from '@shared/isolation';
import type { LeaveOut } from '@shared/selection';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import IsolationPicture from './IsolationPicture.vue';

/** `name` is the tenant that was verified, if it was only one. */
const { report, name } = defineProps<{ report: IsolationReport; name?: string }>();
const emit = defineEmits<{ repaired: [] }>();

const FINDINGS_AT_FIRST = 20;

const reaches = computed(() => report.tenants.flatMap((tenant) => tenant.reaches));
const servers = computed(() => [...new Set(reaches.value.map(({ server }) => server))]);
const repairable = computed(() => report.findings.filter(({ repair }) => repair.length > 0));
const exposed = computed(() => report.tenants.filter(({ isolated }) => !isolated).length);
const verdict = computed(() => {
  if (name) return `${name} is ${report.isolated ? '' : 'not '}isolated`;
  const all = formatCount(report.tenants.length, 'tenant');
  return report.isolated ? `Isolated: ${all}` : `Not isolated: ${exposed.value} of ${all}`;
});

const shown = ref(FINDINGS_AT_FIRST);
const repairing = ref<string[]>();
const leaveOut = ref<LeaveOut>({});
const repair = (findings: Finding[]): unknown => (repairing.value = findings.map(({ id }) => id));
</script>

<template>
  <NoticeBox :tone="report.isolated ? 'success' : 'error'" :title="verdict">
    Privileges were compared in full, and
    {{ formatCount(reaches.filter(({ probed }) => probed).length, 'attempt') }} made by real login.
    {{ report.findings.length > 0 ? `${formatCount(report.findings.length, 'finding')}.` : 'Nothing differs.' }}
    <template v-if="repairable.length > 1" #actions><NButton @click="repair(repairable)">Repair all</NButton></template>
  </NoticeBox>

  <ul v-if="report.findings.length > 0" class="findings" aria-label="Findings">
    <li v-for="finding in report.findings.slice(0, shown)" :key="finding.id" class="row">
      <StateTag :state="finding.severity" :tone="finding.severity === 'breach' ? 'error' : 'warning'" />
      <span class="grow">{{ finding.message }}</span>
      <NButton v-if="finding.repair.length > 0" size="small" @click="repair([finding])">Repair</NButton>
    </li>
    <li v-if="report.findings.length > shown">
      <NButton size="small" quaternary @click="shown = Infinity"
        >Show {{ report.findings.length - shown }} more</NButton
      >
    </li>
  </ul>

  <template v-for="server in servers" :key="server">
    <strong v-if="servers.length > 1">Server {{ server }}</strong>
    <IsolationPicture :report :server />
  </template>

  <JobDialog
    v-if="repairing"
    :show="true"
    title="Repair"
    kind="tenant-repair"
    action="Apply the repair"
    :input="{ name, findings: repairing, ...leaveOut }"
    :cli="[
      'tenant',
      'repair',
      name ?? '--all',
      ...repairing.flatMap((id) => ['--finding', id]),
      ...leaveOutFlags(leaveOut),
    ]"
    @update:show="repairing = undefined"
    @done="emit('repaired')"
  >
    <template v-if="!name" #default><LeaveOutFields v-model="leaveOut" /></template
  ></JobDialog>
</template>

<style scoped>
.findings {
  margin: 0;
  padding: 0;
  list-style: none;
}

.findings li {
  min-height: 42px;
  padding: 6px 0;
  border-bottom: 1px solid var(--border);
  overflow-wrap: anywhere;
}
</style>
