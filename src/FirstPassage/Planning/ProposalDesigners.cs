using FirstPassage.Proposals;
using FirstPassage.Proposals.HTransform;
using FirstPassage.Proposals.Learned;
using FirstPassage.Simulation;

namespace FirstPassage.Planning;

/// <summary>The methods that design the automatic bias, best first.</summary>
internal static class ProposalDesigners
{
    public static IProposalDesigner For(Problem problem, Pilot pilot)
    {
        IProposalDesigner[] designers = [new DoobDesigner(problem, pilot), new GuidedBias(problem, pilot)];
        return designers.First(designer => designer.Supports);
    }

    private sealed class DoobDesigner(Problem problem, Pilot pilot) : IProposalDesigner
    {
        public bool Supports => problem.Interval is not null;

        public BiasLadder Design(double[] edges) =>
            TiltedBias.Design(problem, edges, pilot.Options.Exit, pilot, pilot.Cancellation);
    }
}
