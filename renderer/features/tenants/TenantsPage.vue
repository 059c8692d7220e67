<script setup lang="ts">
import { Plus, Users } from '@lucide/vue';
import CallResult from '@renderer/components/CallResult.vue';
import CliCommand from '@renderer/components/CliCommand.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import { vLabel } from '@renderer/components/label';
import MoreRows from '@renderer/components/MoreRows.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import TabBar from '@renderer/components/TabBar.vue';
import { usePages, usePausedText } from '@renderer/components/use-pages';
import { NButton, NInput } from 'naive-ui';
import { computed, ref, watch } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import AdoptDialog from './AdoptDialog.vue';
import AdoptServerDialog from './AdoptServerDialog.vue';
import BulkDialog from './BulkDialog.vue';
import CreateDialog from './CreateDialog.vue';
import FleetIsolation from './FleetIsolation.vue';
import InvitesDialog from './InvitesDialog.vue';
import RestoreDialog from './RestoreDialog.vue';
import TenantTable from './TenantTable.vue';

const DIALOGS = {
  new: CreateDialog,
  bulk: BulkDialog,
  adopt: AdoptDialog,
  server: AdoptServerDialog,
  invite: InvitesDialog,
  restore: RestoreDialog,
};
type Dialog = keyof typeof DIALOGS;

const route = useRoute();
const router = useRouter();

const dialog = computed(() => (Object.keys(DIALOGS) as Dialog[]).find((key) => key in route.query));
const open = (key?: Dialog): unknown =>
  router.replace({ query: { view: route.query.view, filter: route.query.filter, ...(key && { [key]: null }) } });

const view = computed({
  get: () => (route.query.view === 'isolation' ? 'isolation' : 'list'),
  set: (key) => void router.replace({ query: { ...route.query, view: key } }),
});
const filter = ref(String(route.query.filter ?? ''));
watch(filter, (text) => router.replace({ query: { ...route.query, filter: text || undefined } }));

const { text, isTyping } = usePausedText(filter);

// The list comes at once, and the sizes, which visit every database, when they are there.
const listed = usePages(
  'tenants/list',
  ({ tenants }) => tenants,
  () => ({ text: text.value }),
);
const measured = usePages(
  'tenants/list',
  ({ tenants }) => tenants,
  () => ({ text: text.value, sizes: true }),
);
const both = { ...listed, more: async () => void (await Promise.all([listed.more(), measured.more()])) };

const tenants = computed(() => {
  const sizes = new Map(measured.data.value?.rows.map(({ name, size }) => [name, size]));
  return (listed.data.value?.rows ?? []).map((tenant) => ({ ...tenant, size: sizes.get(tenant.name) }));
});
const tabs = computed(() => [
  { key: 'list' as const, title: 'Tenants', count: listed.data.value?.next ? undefined : tenants.value.length },
  { key: 'isolation' as const, title: 'Isolation' },
]);
</script>

<template>
  <PageFrame
    title="Tenants"
    description="Each customer has a database or a shard set of its own, with its own roles and users."
  >
    <template #actions>
      <NButton @click="open('restore')">Restore</NButton>
      <NButton @click="open('adopt')">Adopt</NButton>
      <NButton @click="open('bulk')">From CSV</NButton>
      <NButton @click="open('invite')">Invite</NButton>
      <NButton type="primary" @click="open('new')">
        <template #icon><Plus /></template>
        New tenant
      </NButton>
    </template>
    <CallResult v-slot="{ data }" :call="listed">
      <EmptyState
        v-if="data.rows.length === 0 && !data.isFiltered"
        :icon="Users"
        title="No tenants yet"
        description="Onboarding makes a database, roles and a user, runs the plan's scripts, and proves by logging in that the tenant sees nothing else."
      >
        <NButton type="primary" @click="open('new')">Onboard the first tenant</NButton>
        <NButton @click="open('adopt')">Adopt a database</NButton>
        <NButton @click="open('server')">Adopt a whole server</NButton>
      </EmptyState>
      <template v-else>
        <TabBar v-model="view" :tabs label="Views of the tenants" />
        <FleetIsolation v-if="view === 'isolation'" />
        <template v-else>
          <NInput
            v-model:value="filter"
            v-label="'Search tenants'"
            placeholder="Search by name, plan, state, server or field"
            clearable
            class="search"
          />
          <TenantTable
            :tenants
            :data-loading="isTyping || listed.loading.value || measured.loading.value || undefined"
          />
          <MoreRows :pages="both" />
          <CliCommand :args="['tenant', 'list', '--sizes', ...(text ? ['--text', text] : [])]" />
        </template>
      </template>
    </CallResult>
    <component :is="DIALOGS[dialog]" v-if="dialog" @update:show="open()" />
  </PageFrame>
</template>

<style scoped>
.search {
  flex: none;
  max-width: 320px;
}
</style>
