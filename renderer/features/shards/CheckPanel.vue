<script setup lang="ts">
import { service } from '@renderer/app/service';
import CliCommand from '@renderer/components/CliCommand.vue';
import ErrorNotice from '@renderer/components/ErrorNotice.vue';
import { formatCount } from '@renderer/components/format';
import FormField from '@renderer/components/FormField.vue';
import JobDialog from '@renderer/components/JobDialog.vue';
import JobProgress from '@renderer/components/JobProgress.vue';
import NoticeBox from '@renderer/components/NoticeBox.vue';
import { emptyOnlineForm, onlineFlags, onlineInput } from '@renderer/components/online-options';
import OnlineFields from '@renderer/components/OnlineFields.vue';
import SectionCard from '@renderer/components/SectionCard.vue';
import { useAction, useCall } from '@renderer/components/use-call';
import { REPAIRS, type Repair } from '@shared/contract/shards';
import { NButton, NSelect } from 'naive-ui';
import { computed, ref } from 'vue';
import FindingList from './FindingList.vue';
import HintFields from './HintFields.vue';
import { defaultOptions, hintFlags, hintsOf } from './options';

const { name } = defineProps<{ name: string }>();

const options = ref(defaultOptions());
const online = ref(emptyOnlineForm());
const repairing = ref<Repair>();
const {
  data: result,
  error,
  loading,
  progress,
  run,
  cancel,
} = useAction((call) => service.call('shards/check', { name, ...hintsOf(options.value) }, call));
const hasTwoHomes = computed(() => result.value?.findings.some(({ kind }) => kind === 'two-homes') ?? false);
const repairs = computed(() => REPAIRS.filter((part) => result.value?.findings.some(({ repair }) => repair === part)));

const chosen = ref<string[]>([]);
const keep = computed(() => (hasTwoHomes.value && chosen.value.length > 0 ? [...chosen.value] : undefined));
const set = useCall('shards/show', () => (hasTwoHomes.value ? { name } : undefined));
const shards = computed(() => set.data.value?.shards.map((shard) => ({ label: shard.name, value: shard.name })) ?? []);
</script>

<template>
  <SectionCard
    title="Check"
    description="Reads every shard for misplaced entities, keys with two homes and missing or stale copies, and compares the aliases with the catalog."
  >
    <template #actions>
      <NButton v-if="loading" @click="cancel">Stop</NButton>
      <NButton v-else @click="run()">Run the check</NButton>
    </template>
    <ErrorNotice :error />
    <JobProgress v-if="progress" :progress />
    <template v-if="result && !loading && !error">
      <NoticeBox v-if="result.sound" tone="success" :title="`${name} is sound.`">
        <p>
          Its aliases, {{ formatCount(result.checked.nodes, 'node') }} and
          {{ formatCount(result.checked.relationships, 'relationship') }} are as the route says.
        </p>
      </NoticeBox>
      <FindingList v-else :findings="result.findings" />
      <FormField
        v-if="hasTwoHomes"
        label="Shards to keep"
        hint="Where a key has several homes, the values on the first of these win."
      >
        <NSelect v-model:value="chosen" :options="shards" multiple clearable placeholder="As the findings say" />
      </FormField>
      <div v-if="repairs.length > 0" class="row">
        <NButton v-for="part in repairs" :key="part" type="primary" @click="repairing = part"
          >Repair the {{ part }}</NButton
        >
      </div>
    </template>
    <HintFields v-model="options" />
    <CliCommand :args="['shards', 'check', name, ...hintFlags(options)]" />
    <JobDialog
      v-if="repairing"
      show
      :title="`Repair the ${repairing} of ${name}`"
      kind="shards-repair"
      action="Repair"
      :input="{ name, only: repairing, keep, ...hintsOf(options), ...onlineInput(online) }"
      :cli="[
        'shards',
        'repair',
        name,
        '--only',
        repairing,
        ...(keep ?? []).flatMap((shard) => ['--keep', shard]),
        ...hintFlags(options),
        ...onlineFlags(online),
      ]"
      @update:show="repairing = undefined"
      @done="run()"
    >
      <OnlineFields v-if="repairing === 'data'" v-model="online" />
      <template #details="{ details }"><FindingList :findings="details.findings" /></template>
    </JobDialog>
  </SectionCard>
</template>
