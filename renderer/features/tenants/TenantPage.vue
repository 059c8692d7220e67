<script setup lang="ts">
import CallResult from '@renderer/components/CallResult.vue';
import ClaimNotice from '@renderer/components/ClaimNotice.vue';
import DataTable from '@renderer/components/DataTable.vue';
import FactList from '@renderer/components/FactList.vue';
import { formatDate } from '@renderer/components/format';
import LeftoverList from '@renderer/components/LeftoverList.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import StateTag from '@renderer/components/StateTag.vue';
import StatTile from '@renderer/components/StatTile.vue';
import TabBar from '@renderer/components/TabBar.vue';
import type { Column } from '@renderer/components/table';
import { useCall } from '@renderer/components/use-call';
import { STAGE_TEXTS } from '@shared/expiry';
import type { TenantDetail } from '@shared/tenant';
import { NButton } from 'naive-ui';
import { computed, ref, watch } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import ConnectPanel from '../apis/ConnectPanel.vue';
import TenantBackups from '../backups/TenantBackups.vue';
import AttentionList from '../health/AttentionList.vue';
import HistoryCard from '../health/HistoryCard.vue';
import QueriesCard from '../health/QueriesCard.vue';
import ActionDialog from './ActionDialog.vue';
import { ACTIONS, type JobAction } from './actions';
import { expiryTone, HEALTH_TONES, timeLeftText } from './facts';
import RenewDialog from './RenewDialog.vue';
import TenantFields from './TenantFields.vue';
import TenantIsolation from './TenantIsolation.vue';
import TenantUsers from './TenantUsers.vue';

const { name } = defineProps<{ name: string }>();

const shown = useCall('tenants/show', () => ({ name }));
const detail = shown.data;
const [route, router] = [useRoute(), useRouter()];
const action = ref<JobAction | 'renew'>();
watch(
  () => [name, 'change-plan' in route.query],
  ([, changesPlan]) => (action.value = changesPlan ? 'change-plan' : undefined),
  { immediate: true },
);

const TABS = [
  { key: 'summary', title: 'Summary' },
  { key: 'health', title: 'Health' },
  { key: 'backups', title: 'Backups' },
  { key: 'access', title: 'Users and isolation' },
  { key: 'connect', title: 'Connect' },
] as const;
/** A tenant that is half made has only its summary. */
const isWhole = computed(() => Boolean(detail.value?.actions.length));
const tab = computed({
  get: () => TABS.find(({ key }) => isWhole.value && key === route.query.tab)?.key ?? 'summary',
  set: (key) => void router.replace({ query: { tab: key } }),
});

const operations = computed(() =>
  (Object.keys(ACTIONS) as JobAction[]).filter((key) => key !== 'change-plan' && detail.value?.actions.includes(key)),
);

const columns: Column<TenantDetail['databases'][number]>[] = [
  { key: 'shard', title: 'Shard', width: 140 },
  { key: 'database', title: 'Database', mono: true },
  { key: 'server', title: 'Server', width: 120 },
  { key: 'health', title: 'State', width: 120 },
  { key: 'nodes', title: 'Nodes', width: 110, numeric: true, value: ({ size }) => size?.nodes },
  { key: 'relationships', title: 'Relationships', width: 130, numeric: true, value: ({ size }) => size?.relationships },
];

function facts({
  server,
  uri,
  database,
  shardSet,
  subscription,
  scriptsRun,
  adopted,
  wholeServer,
}: TenantDetail): Record<string, string | undefined> {
  return {
    Server: wholeServer ? `${server}, the whole of it` : server,
    Address: uri,
    [shardSet ? 'Composite' : 'Database']: database,
    [adopted ? 'Adopted' : 'Onboarded']: formatDate(subscription.startsAt),
    'Scripts run': scriptsRun.map((script) => script.name).join(', ') || 'None',
  };
}
</script>

<template>
  <PageFrame :title="detail?.name ?? name" :back="{ title: 'Tenants', to: '/tenants' }">
    <template v-if="detail" #badge>
      <StateTag :state="detail.state" />
      <StateTag v-if="detail.health !== 'online'" :state="detail.health" :tone="HEALTH_TONES[detail.health]" />
    </template>
    <template v-if="detail" #actions>
      <template v-if="isWhole">
        <NButton quaternary @click="router.push({ path: '/explore', query: { target: name } })"
          >Explore its data</NButton
        >
        <NButton quaternary @click="router.push({ path: '/schema', query: { target: name } })">Its schema</NButton>
      </template>
      <NButton quaternary @click="router.push({ path: '/audit', query: { tenant: name } })">Its history</NButton>
      <NButton :disabled="!detail.actions.includes('change-plan')" @click="action = 'change-plan'">Change plan</NButton>
      <NButton :disabled="!detail.actions.includes('renew')" @click="action = 'renew'">Renew</NButton>
    </template>
    <CallResult v-slot="{ data: tenant }" :call="shown">
      <NoticeBox v-if="!isWhole" tone="warning" :title="`${tenant.name} is still ${tenant.state}`">
        <RouterLink :to="tenant.state === 'onboarding' ? `/jobs/${tenant.job}` : '/jobs?show=stopped'"
          >Its job</RouterLink
        >
        must be finished or rolled back first.
      </NoticeBox>
      <NoticeBox v-for="job in tenant.writesStoppedBy" :key="job" tone="warning" title="Its writes are stopped">
        <p>
          <RouterLink :to="`/jobs/${job}`">Job {{ job }}</RouterLink> holds a fence on its data. If that job has
          stopped, resume or cancel it.
        </p>
      </NoticeBox>
      <NoticeBox
        v-if="tenant.health === 'unreachable' && tab !== 'health'"
        tone="error"
        title="Its server cannot be reached"
      >
        <p>
          Until it answers, Heddle shows only what the catalog knows.
          <RouterLink :to="{ query: { tab: 'health' } }">Health</RouterLink> has the cause.
        </p>
      </NoticeBox>
      <NoticeBox v-if="tenant.lapse" tone="warning" :title="`Its subscription is ${STAGE_TEXTS[tenant.lapse.stage]}`">
        Plan {{ tenant.plan }} says so. A renewal reverses it.
      </NoticeBox>
      <NoticeBox
        v-if="tenant.overLimit?.madeReadOnly"
        tone="warning"
        title="It has passed its plan's limit, and is read-only"
      >
        A larger plan reverses that. To let the customer delete data, make it writable.
      </NoticeBox>
      <ClaimNotice v-if="tenant.state !== 'onboarding'" :name="tenant.name" />
      <NoticeBox v-if="!tenant.roles" tone="warning">
        Server {{ tenant.server }} has no roles: every login there is an administrator of the whole server.
      </NoticeBox>

      <TabBar v-if="isWhole" v-model="tab" :tabs="TABS" label="Parts of the tenant" />
      <template v-if="tab === 'summary'">
        <div class="grid" style="--column: 160px">
          <StatTile label="Plan" :value="tenant.plan" :hint="`${tenant.subscription.price.toFixed(2)} a term`" />
          <StatTile
            label="Subscribed until"
            :value="formatDate(tenant.subscription.expiresAt)"
            :hint="timeLeftText(tenant.subscription.expiresAt)"
            :tone="expiryTone(tenant.subscription.expiresAt)"
          />
          <StatTile label="Nodes" :value="tenant.size?.nodes ?? '–'" />
          <StatTile label="Relationships" :value="tenant.size?.relationships ?? '–'" />
        </div>

        <div class="grid" style="--column: 380px">
          <SectionCard title="Details"><FactList :facts="facts(tenant)" /></SectionCard>
          <SectionCard v-if="operations.length > 0" title="Operations">
            <div class="operations">
              <template v-for="key in operations" :key>
                <NButton
                  size="small"
                  :type="key === 'drop' ? 'error' : 'default'"
                  :ghost="key === 'drop'"
                  @click="action = key"
                >
                  {{ ACTIONS[key].verb }}
                </NButton>
                <span class="muted small">{{ ACTIONS[key].meaning }}</span>
              </template>
            </div>
          </SectionCard>
        </div>

        <SectionCard v-if="tenant.shardSet" title="Shards">
          <template #actions><RouterLink :to="`/shards/${tenant.shardSet}`">Open the shard set</RouterLink></template>
          <DataTable label="Shards" :rows="tenant.databases" :columns :max-height="300">
            <template #cell-health="{ row }"
              ><StateTag :state="row.health" :tone="HEALTH_TONES[row.health]"
            /></template>
          </DataTable>
        </SectionCard>
        <TenantFields :tenant />
        <LeftoverList :name="tenant.name" />
      </template>
      <template v-else-if="tab === 'health'">
        <AttentionList :tenant />
        <HistoryCard :name="tenant.name" />
        <QueriesCard v-if="tenant.health !== 'unreachable'" :name="tenant.name" />
      </template>
      <TenantBackups v-else-if="tab === 'backups'" :name="tenant.name" :server="tenant.server" :plan="tenant.plan" />
      <template v-else-if="tab === 'access'">
        <TenantUsers :tenant />
        <TenantIsolation :key="tenant.name" :name="tenant.name" />
      </template>
      <ConnectPanel v-else-if="tenant.state === 'active'" :tenant="tenant.name" />
      <NoticeBox v-else
        >{{ tenant.name }} is {{ tenant.state }}, so nobody can connect. Resume it under Summary.</NoticeBox
      >

      <RenewDialog v-if="action === 'renew'" :tenant @update:show="action = undefined" />
      <ActionDialog v-else-if="action" :key="action" :tenant :action @update:show="action = undefined" />
    </CallResult>
  </PageFrame>
</template>

<style scoped>
.operations {
  display: grid;
  grid-template-columns: max-content 1fr;
  gap: 6px 12px;
  align-items: center;
}
</style>
