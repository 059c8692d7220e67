<script setup lang="ts">
import { Sparkles } from '@lucide/vue';
import { pickSavePath } from '@renderer/app/desktop';
import { service } from '@renderer/app/service';
import { showError, toast } from '@renderer/app/toasts';
import CallResult from '@renderer/components/CallResult.vue';
import EmptyState from '@renderer/components/EmptyState.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import { formatCount } from '@renderer/components/format';
import NoAgentNotice from '@renderer/components/NoAgentNotice.vue';
import PageFrame from '@renderer/components/PageFrame.vue';
import { useCall } from '@renderer/components/use-call';
import { PAGE_SIZE } from '@renderer/components/use-pages';
import { NButton } from 'naive-ui';
import { computed, ref } from 'vue';
import { useRoute, useRouter } from 'vue-router';
import AttentionList from '../health/AttentionList.vue';
import UsageDialog from '../health/UsageDialog.vue';
import ApplyDialog from './ApplyDialog.vue';
import DemoResult from './DemoResult.vue';
import FleetSummary from './FleetSummary.vue';

const route = useRoute();
const router = useRouter();
const listed = ref(8);
const overview = useCall('overview/show', () => ({ limit: listed.value }), { pollMs: 30_000 });

const showsDemo = computed({
  get: () => 'demo' in route.query,
  set: (show) => void router.replace({ query: show ? { demo: null } : {} }),
});

async function exportFleet(): Promise<void> {
  const file = await pickSavePath({ title: 'Export the fleet', name: 'fleet.yaml' });
  if (file)
    await service.call('fleet/export', { file }).then(() => toast('success', `The fleet is in ${file}.`), showError);
}
</script>

<template>
  <PageFrame title="Overview" description="Your tenants, their databases and what has happened to them.">
    <template #actions>
      <NButton @click="router.replace('/overview?usage')">Export usage</NButton>
      <NButton @click="exportFleet">Export fleet</NButton>
      <NButton @click="router.replace('/overview?apply')">Apply a file</NButton>
      <NButton @click="router.push('/tenants?new')">New tenant</NButton>
    </template>
    <CallResult v-slot="{ data }" :call="overview" label="Opening the catalog">
      <NoAgentNotice v-if="data.schedules > 0 && data.agents === 0">
        {{ formatCount(data.schedules, 'schedule') }} will not run until one does.
      </NoAgentNotice>
      <EmptyState
        v-if="data.tenants === 0 && data.shardSets === 0"
        :icon="Sparkles"
        title="Welcome to Heddle"
        description="The demo onboards three tenants, creates a shard set, imports 6,000 sample parcels and queries across the shards, all on the local server."
      >
        <NButton type="primary" @click="showsDemo = true">Run the demo</NButton>
        <NButton @click="router.push('/servers?new')">Connect your own server</NButton>
      </EmptyState>
      <template v-else>
        <AttentionList />
        <FleetSummary :overview="data" @more="listed += PAGE_SIZE" />
      </template>
    </CallResult>
    <UsageDialog v-if="'usage' in route.query" @close="router.replace('/overview')" />
    <ApplyDialog v-if="'apply' in route.query" @update:show="router.replace('/overview')" />
    <JobDialog
      v-model:show="showsDemo"
      title="Demo"
      kind="demo"
      :input="{}"
      action="Run the demo"
      :cli="['demo']"
      at-once
    >
      <template #result="{ result }"><DemoResult :result /></template>
    </JobDialog>
  </PageFrame>
</template>
