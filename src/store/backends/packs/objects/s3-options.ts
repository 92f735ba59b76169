/** The keys that sign requests to S3. */
export interface S3Credentials {
  readonly accessKeyId: string;
  readonly secretAccessKey: string;
  readonly sessionToken?: string;
}

/** How to reach a bucket. What is not given comes from the usual `AWS_*` environment variables. */
export interface S3Options {
  /** The address of a server other than AWS, such as `http://127.0.0.1:9000`. The bucket's name goes in the path. */
  readonly endpoint?: string;
  /** `us-east-1` by default. */
  readonly region?: string;
  /** A function is called for each request, so it should cache. With none, requests are not signed. */
  readonly credentials?: S3Credentials | (() => S3Credentials | Promise<S3Credentials>);
}

/** It reads no file and asks no metadata service. A variable that is empty counts as unset. */
export function s3OptionsFrom(env: Readonly<Record<string, string | undefined>>): S3Options {
  const { AWS_ACCESS_KEY_ID: accessKeyId = "", AWS_SECRET_ACCESS_KEY: secretAccessKey = "" } = env;
  return {
    endpoint: env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined,
    region: env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined,
    credentials:
      accessKeyId || secretAccessKey
        ? { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN }
        : undefined,
  };
}
