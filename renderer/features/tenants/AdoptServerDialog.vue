<script setup lang="ts">
import { useServers } from '@renderer/app/servers';
import FilePicker from '@renderer/components/FilePicker.vue';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import ServerSelect from '@renderer/components/ServerSelect.vue';
import { useCall } from '@renderer/components/use-call';
import { NSelect } from 'naive-ui';
import { computed, reactive, ref, watch } from 'vue';
import AdoptionProposal from './AdoptionProposal.vue';
import PlanSelect from './PlanSelect.vue';

const [server, plan, only] = [ref(useServers().selected), ref<string | null>(null), ref<string[]>([])];
const routes = reactive(new Map<string, string>());
watch(server, () => {
  only.value = [];
  routes.clear();
});

const { data, loading } = useCall('servers/health', () => ({ name: server.value }), { afterJobs: false });
const options = computed(() =>
  data.value?.databases.filter(({ type }) => type !== 'system').map(({ name }) => ({ label: name, value: name })),
);

const input = computed(() =>
  plan.value
    ? {
        server: server.value,
        plan: plan.value,
        only: only.value.length > 0 ? only.value : undefined,
        routes: Object.fromEntries(routes),
      }
    : undefined,
);
const cli = computed(() => [
  ...['server', 'adopt', server.value, '--plan', plan.value ?? ''],
  ...[...routes].flatMap(([name, file]) => ['--route', `${name}=${file}`]),
  ...(only.value.length > 0 ? ['--only', ...only.value] : []),
]);
</script>

<template>
  <JobDialog :show="true" title="Adopt what a server has" kind="server-adopt" action="Adopt" :input :cli :width="760">
    <div class="grid">
      <ServerSelect v-model="server" />
      <PlanSelect v-model="plan" hint="Its scripts are not run." />
    </div>
    <FormField label="Only these databases"
      ><NSelect v-model:value="only" :options :loading multiple filterable placeholder="All"
    /></FormField>
    <template #details="{ details }">
      <AdoptionProposal :result="details" />
      <FilePicker
        v-for="{ name } in details.shardSets"
        :key="name"
        :model-value="routes.get(name)"
        :label="`Route of ${name}`"
        :filters="[{ name: 'Routes', extensions: ['yaml', 'yml', 'json'] }]"
        @update:model-value="$event && routes.set(name, $event)"
      />
    </template>
    <template #result="{ result }"><AdoptionProposal :result /></template>
  </JobDialog>
</template>
