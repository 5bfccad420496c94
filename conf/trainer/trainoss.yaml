defaults: [oss]
