namespace FirstPassage.Simulation;

/// <summary>Reads a block's lanes as it runs.</summary>
internal unsafe interface IStepWatcher
{
    /// <summary>Called when every lane has stepped and none has been refilled, so the rows still hold the normals that were used.</summary>
    void AfterSweep(Layout layout, double* rows, ReadOnlySpan<int> pathInLane);
}
