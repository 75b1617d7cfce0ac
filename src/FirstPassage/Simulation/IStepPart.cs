namespace FirstPassage.Simulation;

/// <summary>
/// A boundary rule or an observer. It adds formulas to the step when the kernel is built, so the vector loop pays
/// only for their arithmetic.
/// </summary>
internal interface IStepPart
{
    /// <summary>The number of standard exponentials that it reads at each step.</summary>
    int Exponentials(Problem problem) => 0;

    /// <summary>Reserves its rows and adds its formulas.</summary>
    void AddTo(StepProgram step);
}
