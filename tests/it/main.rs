//! Tests of the whole product, in one binary so that it is linked once.
