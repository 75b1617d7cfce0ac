namespace FirstPassage.Planning;

/// <summary>A way to sample one problem. Its plan runs the blocks and makes the estimate.</summary>
internal interface ISampler
{
    /// <summary>Why the run's options rule it out, with the remedy; null if they do not.</summary>
    InputException? Objection { get; }

    /// <summary>The steps of its trials so far.</summary>
    long PilotSteps { get; }

    /// <summary>What those count for against the limit of work.</summary>
    double PilotWork { get; }

    Plan Plan(double[] edges);
}
