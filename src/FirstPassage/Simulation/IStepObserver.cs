namespace FirstPassage.Simulation;

/// <summary>
/// Reads a block's lanes as it runs. What a formula can work out is better left to an <see cref="IStepPart"/>,
/// which runs at vector speed.
/// </summary>
internal interface IStepObserver
{
    /// <summary>Called when every lane holds a path that is about to step.</summary>
    void BeforeSweep(LaneSet lanes, ReadOnlySpan<int> pathInLane)
    {
    }

    /// <summary>Called before any lane is refilled, so the rows still hold the normals that were used.</summary>
    void AfterSweep(LaneSet lanes, ReadOnlySpan<int> pathInLane)
    {
    }
}
