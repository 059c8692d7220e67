<script setup lang="ts">
import CliCommand from '@renderer/components/CliCommand.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { formatNumber } from '@renderer/components/format';
import JobDialog from '@renderer/components/JobDialog.vue';
import LoadingState from '@renderer/components/LoadingState.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import TimeAgo from '@renderer/components/TimeAgo.vue';
import { useServers } from '@renderer/app/servers';
import { service } from '@renderer/app/service';
import { useAction, useCall } from '@renderer/components/use-call';
import type { JobKind } from '@shared/contract';
import { alertKey, type Alert } from '@shared/health';
import { NButton } from 'naive-ui';
import { computed, ref, shallowRef, watch } from 'vue';
import { useRouter } from 'vue-router';
import { pageOf, verbOf } from './mends';

/** Without a tenant, those of the whole fleet. */
const { tenant } = defineProps<{ tenant?: { name: string; databases: { server: string }[] } }>();

const SHOWN_AT_ONCE = 8;

const router = useRouter();
const servers = useServers();
const { data, error, reload } = useCall('health/show', {}, { pollMs: 30_000 });
const shown = ref(SHOWN_AT_ONCE);
const mending = shallowRef<Alert>();
const isShown = (alert: Alert): boolean =>
  !tenant ||
  alert.tenant === tenant.name ||
  (alert.kind === 'server-unreachable' && tenant.databases.some(({ server }) => server === alert.target));
const alerts = computed(() => data.value?.alerts.filter(isShown) ?? []);

const check = useAction(async (options) => {
  await service.call('health/check', {}, options);
  await reload();
});
// Where an agent runs, it has done this already.
watch(
  () => data.value?.isInspectionDue,
  (isDue) => isDue && check.run(),
  { once: true },
);

function mend(alert: Alert): void {
  if (alert.kind === 'server-unreachable') servers.selected = alert.target;
  if (alert.mend && alert.mend.kind !== 'fleet-rebalance') mending.value = alert;
  else void router.push(pageOf(alert));
}
</script>

<template>
  <SectionCard title="Needs attention">
    <template #actions>
      <span v-if="data?.inspectedAt" class="muted small"
        >Privileges and schemas compared <TimeAgo :time="data.inspectedAt"
      /></span>
      <NButton size="small" :loading="check.loading.value" @click="check.run()">Check now</NButton>
    </template>
    <ErrorNotice :error="error ?? check.error.value" @retry="reload" />
    <LoadingState v-if="!data && !error" />
    <p v-else-if="data && alerts.length === 0" class="muted">Nothing needs attention.</p>
    <ul v-else-if="data" class="alerts" aria-label="Alerts">
      <li v-for="alert in alerts.slice(0, shown)" :key="alertKey(alert)">
        <StateTag :state="alert.kind" :tone="alert.severity === 'critical' ? 'error' : 'warning'" />
        <span class="message"
          >{{ alert.message }}
          <span v-if="alert.since" class="muted">Fired <TimeAgo :time="alert.since" />.</span></span
        >
        <NButton size="small" :aria-label="`${verbOf(alert)}: ${alert.target}`" @click="mend(alert)">{{
          verbOf(alert)
        }}</NButton>
      </li>
    </ul>
    <div v-if="alerts.length > shown">
      <NButton text type="primary" @click="shown += 5 * SHOWN_AT_ONCE"
        >{{ formatNumber(alerts.length - shown) }} more</NButton
      >
    </div>
    <CliCommand v-if="alerts.length > 0" :args="['health']" />
    <JobDialog
      v-if="mending?.mend"
      show
      :title="`${verbOf(mending)}: ${mending.target}`"
      :kind="mending.mend.kind as JobKind"
      :input="mending.mend.input as never"
      :action="verbOf(mending)"
      :cli="mending.mend.command"
      @update:show="mending = undefined"
      @done="mending?.kind.endsWith('-drift') && check.run()"
    >
      <p>{{ mending.message }}</p>
    </JobDialog>
  </SectionCard>
</template>

<style scoped>
.alerts {
  display: grid;
  gap: 10px;
  padding: 0;
}

.alerts li {
  display: grid;
  grid-template-columns: 150px minmax(0, 1fr) max-content;
  place-items: center start;
  gap: 12px;
}

.message {
  overflow-wrap: anywhere;
}
</style>
