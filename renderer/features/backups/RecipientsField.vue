<script setup lang="ts">
import FormField from '@renderer/components/FormField.vue';
import { NInput } from 'naive-ui';

const text = defineModel<string>({ required: true });
</script>

<template>
  <FormField label="Encrypt to" hint="Public age keys, one a line. Without any, nothing is encrypted.">
    <NInput v-model:value="text" type="textarea" :autosize="{ minRows: 1, maxRows: 4 }" placeholder="age1…" />
  </FormField>
</template>
