<script setup lang="ts">
import { LEFTOVER_NOUNS, leftoverPlace, type Leftover } from '@shared/leftovers';
import { NButton, NCheckbox } from 'naive-ui';
import { computed, ref } from 'vue';
import JobDialog from './JobDialog.vue';
import SectionCard from './SectionCard.vue';
import { useCall } from './use-call';

/** What jobs have left behind of one tenant or shard set, or else the databases of all. It shows nothing while there is none. */
const { name } = defineProps<{ name?: string }>();

const { data } = useCall('leftovers/list', () => ({ name }));
const leftovers = computed(() => data.value?.leftovers.filter(({ file }) => name || !file) ?? []);
const chosen = ref<Leftover>();
const keepData = ref(false);
const only = computed(() => chosen.value?.file ?? `${chosen.value?.server}/${chosen.value?.database}`);

function choose(leftover: Leftover): void {
  [chosen.value, keepData.value] = [leftover, false];
}
</script>

<template>
  <SectionCard v-if="leftovers.length > 0" title="Leftovers">
    <p class="muted small">Jobs left these behind. Each holds data of {{ name ?? 'a customer' }}.</p>
    <div v-for="leftover in leftovers" :key="leftoverPlace(leftover)" class="row">
      <p class="grow place">
        <strong v-if="!name">{{ leftover.target }}: </strong>
        <RouterLink :to="`/jobs/${leftover.job}`">Job {{ leftover.job }}</RouterLink>
        left {{ LEFTOVER_NOUNS[leftover.kind] }} in {{ leftoverPlace(leftover) }}.
      </p>
      <NButton size="small" :aria-label="`Remove ${leftoverPlace(leftover)}`" @click="choose(leftover)">Remove</NButton>
    </div>
  </SectionCard>
  <JobDialog
    v-if="chosen"
    show
    :title="`Remove ${LEFTOVER_NOUNS[chosen.kind]}`"
    kind="leftovers-remove"
    :action="keepData ? 'Forget it' : 'Remove it'"
    :input="{ name: chosen.target, only, keepData }"
    :cli="['leftovers', 'remove', chosen.target, '--only', only, ...(keepData ? ['--keep-data'] : [])]"
    @update:show="chosen = undefined"
  >
    <NCheckbox v-model:checked="keepData">Leave it where it is, and only take it off the record</NCheckbox>
  </JobDialog>
</template>

<style scoped>
.place {
  overflow-wrap: anywhere;
}
</style>
